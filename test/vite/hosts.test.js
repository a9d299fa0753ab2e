import { readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { openTab } from "../browser/tab.js";
import { run } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { SECRET, writeFiles } from "../sites.js";
import { buildWithVite, installExample, projectIn, startVite } from "./project.js";

const SLOWLY = { timeout: 15_000 };

let installed;
beforeAll(async () => {
  installed = await installExample("@hono/vite-dev-server@latest", "@hono/node-server@latest");
}, 300_000);

/** A tab that keeps what the browser complains of, such as a blocked script or a missing file. */
async function watchedTab() {
  const tab = await openTab();
  const complaints = [];
  tab.on("console", (message) => {
    if (message.type() === "error" && !message.location().url.endsWith("/favicon.ico")) complaints.push(message.text());
  });
  return { tab, complaints };
}
const colourOf = (tab) => tab.$eval("h1", (heading) => getComputedStyle(heading).color);

describe("the Hono example", () => {
  test("passes its type check, which knows the attributes of each name", async () => {
    const project = projectIn(installed);
    expect(await run("npm", ["run", "check"], { cwd: project })).toMatchObject({ code: 0 });
    const source = readFileSync(join(project, "src/index.ts"), "utf8");
    writeFiles(project, {
      "src/index.ts": source.replace("{ longest: LONGEST_TITLE }", "{}").replace('"_missing"', '"_mising"'),
    });
    expect((await run("npm", ["run", "check"], { cwd: project })).stdout).toMatch(/longest.*_mising/s);
  });

  test.each(["dev", "preview"])("keeps a list in two languages under vite %s", async (command) => {
    const project = projectIn(installed);
    if (command === "preview") expect(await buildWithVite(project)).toMatchObject({ code: 0 });
    const { url } = await startVite(command, project);
    const { tab, complaints } = await watchedTab();
    await tab.goto(url);
    expect([await tab.textContent("h2"), await colourOf(tab)]).toEqual(["No books yet", "rgb(0, 90, 120)"]);
    await tab.click("text=Deutsch");
    await tab.fill("[name=title]", "<Utopia>");
    await tab.click("text=Hinzufügen");
    await expect.poll(() => tab.textContent("h2"), SLOWLY).toBe("1 Buch");
    expect([tab.url(), await tab.textContent("li")]).toEqual([`${url}/de/`, "<Utopia>"]);
    await tab.click("text=English");
    await expect.poll(() => tab.textContent("h2"), SLOWLY).toBe("1 book");
    expect(complaints).toEqual([]);
    expect((await tab.goto(`${url}/de/nowhere`)).status()).toBe(404);
    expect(await tab.textContent("p")).toBe("Diese Seite gibt es nicht.");
  });
});

const SITE = {
  "src/index.ts": `import site from "utopia:site";
    import { Hono } from "hono";
    import { compose, content, controllers, securityHeaders, staticFiles } from "utopia-fetch";
    import { toHono } from "utopia-fetch/hono";
    import { assetFiles } from "utopia-fetch/workers";
    import { shared } from "./shared.ts";
    const stack = compose(securityHeaders(), staticFiles(site.public), controllers(site), staticFiles(site.pages), content(site));
    export default new Hono()
      .post("/bump", (c) => c.json(++shared.count))
      .use("/bound/*", toHono(staticFiles(assetFiles())))
      .use("/docs/*", toHono(stack));`,
  "src/shared.ts": 'export const shared = { count: 0, word: "module" };',
  "public/plain.html": "<p>Plain</p>",
  "site/public/logo.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
  "site/public/plain.js": 'document.title = "plain";',
  "site/pages/_messages.yaml": "word: message",
  "site/pages/_site.css": '@import "../../styles/base.css";',
  "styles/base.css": "h1 { color: rgb(1, 2, 3) }",
  "site/pages/controller.ts": `import { controller } from "utopia-fetch";
    import { shared } from "../../src/shared.ts";
    export default controller().before(({ vars }) => { Object.assign(vars, shared, { own: "controller" }); })
      .get("secret.txt", ({ fail }) => fail(403));`,
  "site/pages/secret.txt": "secret",
  "site/pages/digits.txt": "0123456789",
  "site/pages/index.xnode": `<!doctype html><link rel="stylesheet" href="#{asset("./_site.css")}">
    <h1>template #{vars.own} #{vars.word} #{t("word")}</h1><p>#{vars.count}</p>
    <img src="#{asset("/logo.svg")}"><script src="#{href("/plain.js")}"></script>`,
};

const configWith = (imports, plugins) =>
  `import { utopia } from "utopia-fetch/vite"; ${imports}; export default { plugins: [${plugins}, utopia({ dir: "site" })] };`;

const HOSTS = {
  "Cloudflare's plugin": {
    config: configWith('import { cloudflare } from "@cloudflare/vite-plugin"', "cloudflare({ inspectorPort: false })"),
    serveBuild: (project) => startVite("preview", project),
  },
  "Hono's server": {
    config: configWith('import devServer from "@hono/vite-dev-server"', "devServer()"),
    async serveBuild(project) {
      writeFiles(project, {
        "server.js": `import { serve } from "@hono/node-server"; import app from "./moved/index.js";
          serve({ fetch: app.fetch, port: process.env.PORT, hostname: process.env.HOST });`,
      });
      renameSync(join(project, "dist"), join(project, "moved"));
      const server = await launch("node", "server.js", { cwd: project, env: { UTOPIA_SESSION_SECRET: SECRET } });
      onTestFinished(server.stop);
      return server;
    },
  },
};

describe.each(Object.entries(HOSTS))("a mounted site under %s", (name, { config, serveBuild }) => {
  const newProject = (files) => projectIn(installed, { ...SITE, "vite.config.ts": config, ...files });
  const replaceIn = (project, path, before, after) =>
    writeFiles(project, { [path]: readFileSync(join(project, path), "utf8").replace(before, after) });

  async function expectWhole({ url }) {
    await fetch(`${url}/bump`, { method: "POST" });
    const { tab, complaints } = await watchedTab();
    await tab.goto(`${url}/docs/`);
    expect(await tab.textContent("h1")).toBe("template controller module message");
    const seen = [
      await tab.textContent("p"),
      await colourOf(tab),
      await tab.title(),
      await tab.$eval("img", (image) => image.naturalWidth),
    ];
    expect([seen, complaints]).toEqual([["1", "rgb(1, 2, 3)", "plain", 7], []]);
    expect(await (await fetch(`${url}/docs/digits.txt`, { headers: { range: "bytes=2-4" } })).text()).toBe("234");
    expect((await fetch(`${url}/docs/secret.txt`)).status).toBe(403);
    if (name.includes("Cloudflare")) expect(await (await fetch(`${url}/bound/plain.html`)).text()).toBe("<p>Plain</p>");
    return tab;
  }
  const wrangler = `name = "test"\nmain = "src/index.ts"\ncompatibility_date = "2026-04-01"\n[assets]\nbinding = "ASSETS"\nhtml_handling = "none"`;

  test("shares its modules with the app, and an open page follows each edit", async () => {
    const project = newProject({ "wrangler.toml": wrangler });
    const server = await startVite("dev", project);
    const tab = await expectWhole(server);
    for (const [path, word] of [
      ["site/pages/index.xnode", "template"],
      ["site/pages/controller.ts", '"controller"'],
      ["src/shared.ts", '"module"'],
      ["site/pages/_messages.yaml", "message"],
    ]) {
      const changed = word.replace(/\w+/, "$&2");
      replaceIn(project, path, word, changed);
      await expect.poll(() => tab.textContent("h1"), SLOWLY).toContain(changed.replaceAll('"', ""));
      await tab.waitForLoadState("networkidle");
    }
    replaceIn(project, "styles/base.css", "1, 2", "4, 5");
    await expect.poll(() => colourOf(tab).catch(String), SLOWLY).toBe("rgb(4, 5, 3)");

    writeFiles(project, { "site/pages/new.xnode": "New", "site/pages/new.csv": "a,b" });
    const textAt = async (path) => (await fetch(`${server.url}/docs/${path}`)).text();
    await expect
      .poll(async () => [await textAt("new"), await textAt("new.csv")], SLOWLY)
      .toEqual([expect.stringMatching(/^New/), "a,b"]);
    rmSync(join(project, "site/pages/new.xnode"));
    await expect.poll(() => textAt("new"), SLOWLY).toMatch(/Not Found/);
  });

  test("shows a compile error in the overlay at its place, until it is mended", async () => {
    const project = newProject();
    const { url } = await startVite("dev", project);
    const { tab } = await watchedTab();
    await tab.goto(`${url}/docs/`, { waitUntil: "networkidle" });
    const overlay = () => tab.textContent("vite-error-overlay .window", SLOWLY);

    writeFiles(project, { "site/pages/index.xnode": "<h1>One</h1>\n<p>#{1 +}</p>" });
    expect(await overlay()).toMatch(/Unexpected token.*site\/pages\/index.xnode:2:9.*> 2 \| <p>/s);
    expect(await tab.$eval("vite-error-overlay", (element) => getComputedStyle(element).position)).toBe("fixed");
    await tab.reload({ waitUntil: "networkidle" });
    expect(await overlay()).toMatch(/index.xnode:2:9/);
    writeFiles(project, { "site/pages/index.xnode": "<h1>Mended</h1>" });
    await expect.poll(() => tab.textContent("h1"), SLOWLY).toBe("Mended");
  });

  test("names the place of a compile error that is there from the start", async () => {
    const project = newProject({ "site/pages/index.xnode": "#{1 +}" });
    // That plugin does not start with any error in the Worker's modules.
    if (name.includes("Cloudflare")) return expect(startVite("dev", project)).rejects.toThrow(/index.xnode:1:6/);
    const { url } = await startVite("dev", project);
    const { tab } = await watchedTab();
    await tab.goto(`${url}/docs/`, { waitUntil: "networkidle" });
    expect(await tab.textContent("vite-error-overlay .window")).toMatch(/index.xnode:1:6/);
    writeFiles(project, { "site/pages/index.xnode": "<h1>Mended</h1>" });
    await expect.poll(() => tab.textContent("h1"), SLOWLY).toBe("Mended");
  });

  test("works once it is built, with no sources beside it", async () => {
    const project = newProject({ "wrangler.toml": wrangler });
    const built = await buildWithVite(project, ...(name.includes("Hono") ? ["--ssr", "src/index.ts"] : []));
    expect(built.code, built.output).toBe(0);
    rmSync(join(project, "site/pages"), { recursive: true });
    const tab = await expectWhole(await serveBuild(project));
    expect(await tab.content()).not.toContain("@vite");
  });
});
