import {
  content,
  controllers,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  localization,
  moved,
  redirects,
  session,
  staticFiles,
} from "utopia-fetch";
import { SECRET } from "../data.js";

/** Every layer is on. `last` is for the jobs that put one more behind them all. */
export default (site, ...last) =>
  createApp(
    exceptions({ page: "/error" }),
    localization({
      locales: ["en", "de", "ja"],
      defaultLocale: "en",
      hosts: { "example.de": "de" },
      ignore: ["/_static/"],
    }),
    staticFiles(site.public, { cacheControl: "public, max-age=7200" }),
    redirects({ "/": "/page" }),
    moved("/archive", "/blog"),
    errorPages({ 404: "/error" }),
    crossOriginGuard(),
    session({ secret: SECRET, expiresAfter: 86_400 }),
    controllers(site),
    staticFiles(site.pages),
    content(site),
    ...last,
  );
