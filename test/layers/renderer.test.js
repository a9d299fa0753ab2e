import { compose, content, controllers, createApp, html, localization, renderer } from "utopia-fetch";
import { expect, test } from "vitest";
import { ask, requestFor, siteWith, textOf } from "../sites.js";

const site = await siteWith({
  "_messages.yaml": "hello: Hello\nbye: Goodbye",
  "_messages.de.yaml": "hello: Hallo",
  "mail/_welcome.xnode": '#{t("hello")} #{attributes.name}, #{t("bye")} #{new URL(href("/start"), url)}',
  "mail/_terms.xnode": "Terms",
  "mail/_terms.de.xnode": "AGB",
  "blog/index.xnode": "Blog",
  "badge.xnode": "<ui:badge/>",
  "tagged/controller.js": `import { controller } from "utopia-fetch";
    export default controller().get("show", ({ render }) => render("/badge"));`,
});
const render = renderer(site);
const mail = async (name, locale) =>
  (await render(new Request("https://site.test/"), name, { name: "<Ada>" }, { locale })).text();

test.each([
  [undefined, "Hello", "Terms"],
  ["en", "Hello", "Terms"],
  ["de", "Hallo", "AGB"],
  ["de-AT", "Hallo", "AGB"],
  ["DE_at", "Hallo", "AGB"],
  ["fr", "Hello", "Terms"],
])("a job with no stack renders for the locale %s", async (locale, hello, terms) => {
  expect(await mail("mail/_welcome", locale)).toBe(`${hello} &lt;Ada&gt;, Goodbye https://site.test/start`);
  expect(await mail("/mail/_terms", locale)).toBe(terms);
});

test("a folder's name means its index", async () => {
  expect(await mail("blog/")).toBe("Blog");
});

test("an e-mail in another locale leaves the visitor's own page as it is", async () => {
  let sent;
  const notify = async (request, next) => {
    sent = await (await render(request, "mail/_welcome", { name: "Bo" }, { locale: "en-GB" })).text();
    return next();
  };
  const page = async (request) => render(request, "mail/_welcome", { name: await request.text() });
  const app = createApp(localization({ locales: ["en", "de"] }), notify, page);
  expect(await textOf(app, "/de/", {}, { method: "POST", body: "Al" })).toBe(
    "Hallo Al, Goodbye http://site.test/de/start",
  );
  expect(sent).toBe("Hello Bo, Goodbye http://site.test/en/start");
});

test("it takes the options of content, and does not take their place for a controller", async () => {
  const options = (text) => ({ namespaces: { ui: { badge: () => html`<b>${text}</b>` } } });
  compose(content(site, options("content")));
  const own = renderer(site, options("own"));
  expect(await (await own(requestFor("/"), "badge")).text()).toBe("<b>own</b>");
  expect(await (await ask(createApp(controllers(site)), "/tagged/show")).text()).toBe("<b>content</b>");
});

test.each([
  [() => renderer({}), /renderer: give the site/],
  [() => renderer(site, { locale: "de" }), /renderer: there is no option "locale"/],
  [() => render("blog/"), /give a Request first/],
  [() => render({ headers: {} }, "blog/"), /getRequest\(req\) in Express/],
  [() => render(requestFor("/"), "_terms"), /there is no pages\/_terms.xnode/],
  [() => render(requestFor("/"), "blog/../mail/_terms"), /there is no pages/],
  [() => render(requestFor("/"), "blog/", {}, { locale: "German!" }), /locale must be a tag/],
  [() => render(requestFor("/"), "blog/", {}, { locale: "de-de-de" }), /locale must be a tag/],
])("a mistake is named: %#", (call, message) => {
  expect(call).toThrow(message);
});
