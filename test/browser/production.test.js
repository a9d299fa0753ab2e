import { cors, createApp, eventStream, securityHeaders } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { copyOfExample, utopiaServing } from "../cli/command.js";
import { appWith, folderWith } from "../sites.js";
import { openTab } from "./tab.js";

async function served(app) {
  const server = await serve(app, { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  return new URL(server.url).origin;
}

/** A tab, and the directives that its pages have violated. */
async function watchingTab() {
  const [tab, violations] = [await openTab(), []];
  await tab.exposeFunction("noteViolation", (directive) => violations.push(directive));
  await tab.addInitScript(
    'addEventListener("securitypolicyviolation", (event) => noteViolation(event.effectiveDirective))',
  );
  return { tab, violations };
}

test.each(["start", "dev"])(
  "the example violates no policy under %s",
  async (command) => {
    const { url } = await utopiaServing(command, copyOfExample());
    const { tab, violations } = await watchingTab();
    for (const path of ["/welcome", "/blog/timing", "/guestbook/", "/nowhere"]) {
      const response = await tab.goto(url + path);
      expect(response.headers()["content-security-policy"]).toContain("nonce-");
      expect(await tab.evaluate("document.styleSheets[0].cssRules.length")).toBeGreaterThan(5);
    }
    expect(violations).toEqual([]);
  },
  90_000,
);

test.each([
  [false, ["inline", "html"]],
  [true, ["inline", "html", "raw"]],
])(
  "with reportOnly: %s, the scripts that run are %j",
  async (reportOnly, expected) => {
    const page =
      '<script>ran = ["inline"]</script>#{html`<script>ran.push("html")</script>`}#{raw(`<script>ran.push("raw")</script>`)}';
    const url = await served(await appWith({ "index.xnode": page }, { above: [securityHeaders({ reportOnly })] }));
    const { tab, violations } = await watchingTab();
    await tab.goto(url);
    expect(await tab.evaluate("ran")).toEqual(expected);
    await expect.poll(() => violations).toEqual(["script-src-elem"]);
  },
  60_000,
);

test("a bundled script runs under the policy, as a module and as a classic script", async () => {
  const site = folderWith({
    "app.js": `import * as u from "utopia-fetch";
      export default (site) => u.createApp(u.securityHeaders(), u.compress(), u.staticFiles(site.public), u.content(site));`,
    "pages/index.xnode":
      '<script src="#{asset("./_a.ts")}"></script><script type="module" src="#{asset("./_b.ts")}"></script>',
    "pages/_a.ts": 'const name: string = "a"; document.title += name;',
    "pages/_b.ts": 'document.title += (await import("./_c.ts")).name;',
    "pages/_c.ts": 'export const name = "c";',
  });
  const { url } = await utopiaServing("start", site);
  const { tab, violations } = await watchingTab();
  await tab.goto(url);
  await expect.poll(() => tab.title()).toBe("ac");
  expect(violations).toEqual([]);
}, 60_000);

test("a second origin can call an API and read its events, and a third cannot", async () => {
  const blank = () => served(createApp(() => new Response("<p>", { headers: { "content-type": "text/html" } })));
  const [allowed, other] = [await blank(), await blank()];
  const answer = (request) =>
    request.method === "PUT"
      ? new Response(request.headers.get("authorization"), { status: 409, headers: { "x-total": "3" } })
      : eventStream(request, async function* () {
          const last = request.headers.get("last-event-id");
          yield { event: "note", id: 7, retry: 10, data: `after ${last}\né` };
        });
  const api = await served(createApp(cors({ origins: [allowed], credentials: true, expose: ["x-total"] }), answer));
  const call = (url) =>
    fetch(url, { method: "PUT", credentials: "include", headers: { authorization: "key" } }).then(
      async (response) => [response.status, response.headers.get("x-total"), await response.text()],
      (error) => error.name,
    );
  const listen = (url) =>
    new Promise((resolve) => {
      const [source, notes] = [new EventSource(url), []];
      source.addEventListener("note", ({ data }) => notes.push(data) === 2 && resolve(notes));
    });

  const tab = await openTab();
  await tab.goto(allowed);
  expect(await tab.evaluate(call, api)).toEqual([409, "3", "key"]);
  expect(await tab.evaluate(listen, api)).toEqual(["after null\né", "after 7\né"]);
  await tab.goto(other);
  expect(await tab.evaluate(call, api)).toBe("TypeError");
}, 60_000);
