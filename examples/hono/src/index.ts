import site from "utopia:site";
import { Hono } from "hono";
import {
  compose,
  createApp,
  crossOriginGuard,
  getMessages,
  getPlatform,
  getSession,
  localization,
  renderer,
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { href } from "utopia-fetch/layer";

type Bindings = { UTOPIA_SESSION_SECRET: string };
type Variables = { books: string[] };

declare module "utopia-fetch" {
  interface SiteVars extends Variables {}
}

const MOST_BOOKS = 10;
const LONGEST_TITLE = 80;

const render = renderer(site);
const layers = compose(
  securityHeaders(),
  staticFiles(site.public),
  crossOriginGuard(),
  session({ secret: (request) => getPlatform<Bindings>(request).env.UTOPIA_SESSION_SECRET }),
);

const hono = new Hono<{ Bindings: Bindings; Variables: Variables }>()
  .use(toHono(layers, { vars: (c) => c.var }))
  .use(async (c, next) => {
    c.set("books", (await getSession(c.req.raw)).get<string[]>("books") ?? []);
    await next();
  })
  .get("/", (c) => render(c.req.raw, "_list", { longest: LONGEST_TITLE }))
  .post("/books", async (c) => {
    const { title } = await c.req.parseBody();
    const visitor = await getSession(c.req.raw);
    const t = getMessages(c.req.raw, site);
    if (typeof title !== "string" || !title.trim() || title.length > LONGEST_TITLE)
      visitor.flash("notice", t("needsTitle"));
    else if (c.var.books.length >= MOST_BOOKS) visitor.flash("notice", t("full"));
    else visitor.set("books", [...c.var.books, title.trim()]);
    return c.redirect(href(c.req.raw, "/"), 303);
  })
  .post("/clear", async (c) => {
    (await getSession(c.req.raw)).clear();
    return c.redirect(href(c.req.raw, "/"), 303);
  })
  .all("*", (c) => render(c.req.raw, "_missing"));

// Hono chooses its routes by the path that it is given, so the layer that takes `/de` off stands in front of it.
export default createApp(localization({ locales: ["en", "de"], ignore: ["/_assets/"] }), fromHono(hono));
