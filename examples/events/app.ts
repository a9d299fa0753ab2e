import {
  compress,
  content,
  controllers,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  localization,
  logger,
  type Site,
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";
import { close } from "#storage";
import { services } from "./lib/services.ts";
import { pages, store } from "./lib/shared.ts";

export default (site: Site) => {
  site.onClose(close);
  return createApp(
    logger(),
    // With no source for scripts, only those that have the page's nonce run, even in a fragment that htmx inserts.
    securityHeaders({ csp: { "default-src": "'self'", "script-src": [], "form-action": "'self'" } }),
    compress(),
    exceptions({ page: "/errors/exception" }),
    localization({ locales: ["en", "de"], ignore: ["/_assets/", "/_static/", "/images/"] }),
    staticFiles(site.public),
    errorPages({ 404: "/errors/not-found" }),
    crossOriginGuard(),
    pages,
    session({ secret: process.env.UTOPIA_SESSION_SECRET, store, expiresAfter: 30 * 86_400 }),
    services,
    controllers(site),
    content(site),
  );
};
