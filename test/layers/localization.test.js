import fc from "fast-check";
import { controller, createApp, getLocalization, localization, mount } from "utopia-fetch";
import { respond } from "utopia-fetch/layer";
import { expect, test } from "vitest";
import { appWith, ask, SEED, textOf } from "../sites.js";

const locales = ["en", "de", "de-CH", "he", "zh-Hans", "zh-Hant", "pt-BR", "sr-Latn", "es-419", "es-ES"];
const show = (request) =>
  new Response(`${getLocalization(request).preferred} ${new URL(request.url).pathname}`, {
    headers: { vary: "Origin" },
  });
const layer = localization({ locales, hosts: { "Example.DE": "de", "[::1]": "he" }, ignore: ["/_static/", /\.png$/] });
const app = createApp(layer, show);

test.each([
  ["de-AT, he;q=0.9", "de,de-CH,he,en"],
  ["de-CH-1996", "de-CH,de,en"],
  ["he;q=0.5, de-CH;q=0.9, de;q=0", "de-CH,he,en"],
  ["de-AT, de;q=0", "en"],
  ["en;q=0, he;q=0.001", "he,en"],
  [" HE ; Q = 0.5 ,pt_br", "pt-BR,he,en"],
  ["iw-IL", "he,en"],
  ["he-IL-u-ca-hebrew-x-a", "he,en"],
  ["zh-TW", "zh-Hant,zh-Hans,en"],
  ["zh-HK, zh-CN;q=0.5", "zh-Hant,zh-Hans,en"],
  ["zh", "zh-Hans,zh-Hant,en"],
  ["pt-PT, en;q=0.5", "pt-BR,en"],
  ["sh", "sr-Latn,en"],
  ["es-MX", "es-419,es-ES,en"],
  ["es", "es-ES,es-419,en"],
  ["es-MX, es-419;q=0.9", "es-419,es-ES,en"],
  ["en-GB, he", "en,he"],
  ["fr, *;q=0.5", "en"],
  ["*, en;q=0, de;q=0, zh;q=0, es;q=0, pt;q=0.1", "he,sr-Latn,pt-BR,en"],
  ["de;q=2, de;q=x, ;, 1-2, he", "he,en"],
  ["", "en"],
])("Accept-Language: %s prefers %s", async (header, preferred) =>
  expect(await textOf(app, "/", { "accept-language": header })).toBe(`${preferred} /`),
);

test("Norwegian is found under both of its codes", async () =>
  expect(
    await textOf(createApp(localization({ locales: ["en", "no"] }), show), "/", { "accept-language": "nb-NO" }),
  ).toBe("no,en /"));

test("junk is never an error", () => {
  const header = fc.array(
    fc.oneof(
      fc.constantFrom(..."-_,;*= ", "q=", "0.5", "de", "zh", "x", "u", "Hant", "abcdefgh"),
      fc.string({ maxLength: 4 }),
    ),
    { maxLength: 12 },
  );
  return fc.assert(
    fc.asyncProperty(header, async (parts) => {
      expect(await textOf(app, "/", { "accept-language": parts.join("") })).toMatch(/\ben\b/);
    }),
    SEED,
  );
});

test.each([
  ["/he/a", "he,en /a", "Origin", "he"],
  ["/en", "en /", "Origin", "en"],
  ["http://example.de:8080/he/", "he,en /", "Origin", "he"],
  ["http://example.de.:8080/a", "de,en /a", "Origin", "de"],
  ["http://[::1]:1/", "he,en /", "Origin", "he"],
  ["/hello", "pt-BR,en /hello", "Origin, Accept-Language", "pt-BR"],
  ["/_static/a", "en /_static/a", "Origin", null],
  ["/a.png", "en /a.png", "Origin", null],
])("%s is decided as %j", async (path, ...expected) => {
  const response = await ask(app, path, { "accept-language": "pt" });
  expect([await response.text(), response.headers.get("vary"), response.headers.get("content-language")]).toEqual(
    expected,
  );
});

test("a response with immutable headers gets Vary too", async () =>
  expect(
    (
      await ask(
        createApp(layer, () => Response.redirect("http://a.test/")),
        "/",
      )
    ).headers.get("vary"),
  ).toBe("Accept-Language"));

test.each([
  ["index.xnode", "/app/de", "/app/de/"],
  ["index.xnode", "/app?a=1", "/app/?a=1"],
  ["index.html", "/app/de", "/app/de/"],
])("%s at %s gets its slash, so that relative links stay inside", async (name, path, location) => {
  const site = mount("/app", await appWith({ [name]: "" }, { above: [localization({ locales: ["en", "de"] })] }));
  expect((await ask(createApp(site), path)).headers.get("location")).toBe(location);
});

test("an answer whose headers a layer keeps for the next visitor is labelled for each", async () => {
  let kept;
  const keeping = async (_request, next) => {
    if (kept) return new Response("again", { headers: kept });
    const response = await next();
    kept = response.headers;
    return response;
  };
  const data = controller().get("data", ({ succeed }) => succeed({ a: 1 }));
  const site = createApp(layer, keeping, data);
  const labelOf = async (path) => (await ask(site, path)).headers.get("content-language");
  expect([await labelOf("/de/data"), await labelOf("/he/data")]).toEqual(["de", "he"]);
});

test("an empty answer that an action sends again is labelled for each visitor", async () => {
  let kept;
  const site = createApp(
    layer,
    controller().get("ping", ({ request }) => (kept ??= respond(request, null, { status: 204 }))),
  );
  const labelOf = async (path) => (await ask(site, path)).headers.get("content-language");
  expect([await labelOf("/de/ping"), await labelOf("/he/ping")]).toEqual(["de", "he"]);
});
