import {
  compress,
  content,
  controllers,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  localization,
  moved,
  redirects,
  type Site,
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";

export default (site: Site) =>
  createApp(
    securityHeaders(),
    compress(),
    exceptions({ page: "/errors/exception" }),
    localization({ locales: ["en", "de", "ja"], ignore: ["/_static/", "/api/"] }),
    staticFiles(site.public, { cacheControl: "public, max-age=7200" }),
    redirects({ "/": "/welcome" }),
    moved("/archive", "/blog"),
    errorPages({ 404: "/errors/not-found" }),
    crossOriginGuard(),
    session({ secret: process.env.UTOPIA_SESSION_SECRET }),
    controllers(site),
    staticFiles(site.pages),
    content(site),
  );
