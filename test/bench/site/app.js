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
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";
import { PASSED_HEADERS, SECRET } from "../data.js";

const passing =
  ([from, to]) =>
  async (request, next) => {
    const value = request.headers.get(from);
    const response = await next();
    response.headers.set(to, value);
    return response;
  };
const extra = { layers: PASSED_HEADERS.map(passing), secure: [securityHeaders(), compress()] }[process.env.EXTRA] ?? [];

/** Every layer is on. `last` is for the jobs that put one more behind them all. */
export default (site, ...last) => stackWith(site, { last });

export const stackWith = (site, { first = extra, store, last = [] }) =>
  createApp(
    ...first,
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
    session({ secret: SECRET, store, expiresAfter: 86_400 }),
    controllers(site),
    staticFiles(site.pages),
    content(site),
    ...last,
  );
