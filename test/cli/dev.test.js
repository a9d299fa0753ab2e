import { once } from "node:events";
import { readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import WebSocket from "ws";
import { openWebSocket } from "../runtimes/client.js";
import { folderWith, writeFiles } from "../sites.js";
import { utopiaServing } from "./command.js";

async function developing(files) {
  const folder = folderWith(files);
  const server = await utopiaServing("dev", join(folder, "site"));
  const shows = (path, pattern) =>
    expect.poll(async () => (await server.get(path)).text, { timeout: 15_000 }).toMatch(pattern);
  return { ...server, folder, shows, write: (changes) => writeFiles(folder, changes) };
}

test("each kind of file is followed: changed, new and deleted", async () => {
  const { folder, write, shows } = await developing({
    "site/pages/index.xnode":
      '<?import { word } from "../lib/a.ts" ?>#{word} #{vars.from} #{links().map((link) => link.title)}<utopia:environment only="development">!</utopia:environment>',
    "site/lib/a.ts": 'export { word } from "../../shared.ts";',
    "shared.ts": 'export const word: string = "one";',
  });
  await shows("/", /^one {2}!/);
  write({ "shared.ts": 'export const word = "two";' });
  await shows("/", /^two/);
  write({
    "site/pages/controller.ts":
      'import { controller } from "utopia-fetch"; export default controller().before(({ vars }) => { vars.from = "controller"; });',
  });
  await shows("/", /^two controller/);
  write({
    "site/pages/new/index.xnode": "",
    "site/pages/links.yaml": "new: { title: Fresh }",
    "site/public/a.txt": "file",
  });
  await shows("/", /Fresh/);
  await shows("/a.txt", /^file$/);
  rmSync(join(folder, "site/pages/new"), { recursive: true });
  await shows("/new/", /^Not Found/);
  write({ "site/app.ts": "export default () => () => new Response(process.env.WORD);", "site/.env": "WORD=stack" });
  await shows("/", /^stack$/);
}, 90_000);

test("errors are shown with their code, go when mended, and never end the server", async () => {
  const { write, shows } = await developing({ "site/pages/index.xnode": "<content:none/>" });
  await shows("/", /index.xnode:1:1: There is no partial.*&gt; 1 \| &lt;content:none\/&gt;.*_utopia\/reload/s);
  write({ "site/pages/index.xnode": "\n#{vars.a.b}" });
  await shows("/", /TypeError.*pages\/index.xnode:2:1.*&gt; 2 \| #\{vars.a.b\}/s);
  write({
    "site/pages/controller.ts": 'import "../later.ts";\nexport default (): never => {\n  throw new Error("<b>");\n};',
  });
  await shows("/", /later.ts/);
  write({ "site/later.ts": "" });
  await shows("/", /Error: &lt;b&gt;.*pages\/controller.ts:3:9.*&gt; 3 \| {3}throw/s);
  write({ "site/pages/controller.ts": "export default () => process.exit(3);" });
  await shows("/", /did not answer/);
  write({ "site/pages/controller.ts": "export default (_, next) => next();", "site/pages/index.xnode": "mended" });
  await shows("/", /^mended/);
}, 90_000);

test("the race detector is on, and WebSockets reach the site", async () => {
  const { get, port } = await developing({
    "site/pages/controller.ts": `import { controller, upgradeWebSocket } from "utopia-fetch"; import { watch } from "utopia-fetch/concurrency";
      const shared = watch({ count: 0 }); let release, waiting = 0; const gate = new Promise((resolve) => { release = resolve; });
      export default controller()
        .get("count", async ({ succeed }) => { const { count } = shared; if (++waiting === 2) release(); await gate; shared.count = count + 1; return succeed("ok"); })
        .get("socket", ({ request }) => upgradeWebSocket(request, { open: (socket) => socket.send("open") }));`,
  });
  expect((await Promise.all([get("/count"), get("/count")])).map(({ text }) => text).sort()).toEqual([
    expect.stringContaining("ViolationError"),
    "ok",
  ]);
  const socket = new WebSocket(`ws://127.0.0.1:${port}/socket`);
  expect(String((await once(socket, "message"))[0])).toBe("open");
  socket.terminate();
});

test("a POST that offers h2c is answered, and nothing is warned of", async () => {
  const { get, output } = await developing({
    "site/pages/controller.ts": `import { controller } from "utopia-fetch";
      export default controller().post("echo", async ({ body, succeed }) => succeed(await body()));`,
  });
  const headers = { connection: "Upgrade, close", upgrade: "h2c", "content-type": "application/json" };
  expect((await get("/echo", headers, { method: "POST", body: "[1]" })).text).toBe("[1]");
  expect(output()).not.toMatch(/warning/i);
});

test("a reload lets a request in flight finish, and then ends the old process", async () => {
  const slow = "<?js console.log('began'); while (!existsSync(url.searchParams.get('until'))) await setTimeout(20) ?>";
  const imports = '<?import { existsSync } from "node:fs" ?><?import { setTimeout } from "node:timers/promises" ?>';
  const { get, write, shows, printed, folder } = await developing({
    "site/pages/slow.xnode": `${imports}${slow}#{process.pid}`,
    "site/pages/index.xnode": "old",
  });
  const answer = get(`/slow?until=${join(folder, "go")}`);
  await printed(/began/);
  write({ "site/pages/index.xnode": "new" });
  await shows("/", /^new/);
  write({ go: "" });
  const pid = Number.parseInt((await answer).text, 10);
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow("ESRCH"), 5000);
});

test("a file under public/ is served at once by the same process, and reloads the browser unless it is an upload", async () => {
  const { get, write, printed, port } = await developing({
    "site/public/a.txt": "one",
    "site/pages/controller.js": `import { writeFileSync } from "node:fs";
      export default ({ method }) => {
        if (method === "POST") writeFileSync(new URL("../public/upload.txt", import.meta.url), "sent");
        return new Response(String(process.pid));
      };`,
  });
  const { socket, messages } = await openWebSocket(`http://127.0.0.1:${port}/_utopia/reload`);
  const [{ text: pid }] = await Promise.all([get("/"), get("/a.txt"), expect.poll(() => messages).toHaveLength(1)]);

  await get("/", {}, { method: "POST" });
  await expect.poll(async () => (await get("/upload.txt")).text).toBe("sent");
  await sleep(700);
  expect(messages).toHaveLength(1);

  await get("/a.txt");
  write({ "site/public/a.txt": "two" });
  await printed(/Changed public\/a.txt/);
  expect([(await get("/a.txt")).text, (await get("/")).text]).toEqual(["two", pid]);
  await expect.poll(() => new Set(messages).size).toBeGreaterThan(1);
  socket.terminate();
});

test("a site may use process.send, each request gets a line, and a phone gets cookies that it can keep", async () => {
  const { get, printed } = await developing({
    "site/app.js": `for (const message of ["ready", null, { port: 1 }, { failure: "no" }]) process.send(message);
      const cookies = ["a=1; Secure; HttpOnly", "__Host-b=1; Secure"].map((line) => ["set-cookie", line]);
      export default () => () => new Response("up", { headers: cookies });`,
  });
  const cookiesFor = async (headers) => (await get("/a?secret", headers)).headers["set-cookie"];
  const host = "192.168.1.20:3000";
  expect(await cookiesFor({ host })).toEqual(["a=1; HttpOnly", "__Host-b=1; Secure"]);
  for (const headers of [{}, { host, "x-forwarded-proto": "https" }]) {
    expect(await cookiesFor(headers)).toContain("a=1; Secure; HttpOnly");
  }
  await printed(/^GET \/a 200 \d+ ms$/m);
});

test("a deferred page streams, gets the reload script, and has its failure printed", async () => {
  const { get, url, printed } = await developing({
    "site/pages/index.xnode": 'a<utopia:defer>#{await "b"}</utopia:defer>',
    "site/pages/endless.xnode": "a<utopia:defer>#{await new Promise(() => {})}</utopia:defer>",
    "site/pages/broken.xnode": "a<utopia:defer>#{await 0}#{null.b}</utopia:defer>",
  });
  expect((await get("/")).text).toMatch(/^ab\s*<script/);
  for await (const chunk of (await fetch(`${url}/endless`)).body) {
    expect(Buffer.from(chunk).toString()).toBe("a");
    break;
  }
  await expect(get("/broken")).rejects.toThrow("aborted");
  await printed(/GET \/broken failed: TypeError.*pages\/broken.xnode:1:26/s);
});

test("a feed gets no reload script", async () => {
  const server = await utopiaServing("dev", folderWith({ "pages/feed.xml.xnode": "<rss/>" }));
  expect((await server.get("/feed.xml", { accept: "text/html" })).text).toBe("<rss/>");
});

test("it watches the site's folders, and neither each file nor other folders", async () => {
  const many = (name) => Array.from({ length: 300 }, (_, index) => [name(index), ""]);
  const { child, write, shows } = await developing({
    "site/pages/index.xnode": "first",
    ...Object.fromEntries([...many((index) => `site/public/${index}.txt`), ...many((index) => `site/data/${index}/a`)]),
  });
  write({ "site/pages/index.xnode": "second" });
  await shows("/", /^second/);
  const folder = `/proc/${child.pid}/fdinfo`;
  const descriptors = await Promise.all(
    readdirSync(folder).map((name) => readFile(join(folder, name), "utf8").catch(() => "")),
  );
  expect(descriptors.join("").match(/^inotify wd:/gm)).toHaveLength(3);
});

test("a folder that is replaced whole, and a file behind a link, are still followed", async () => {
  const { folder, write, shows } = await developing({ "site/pages/blog/index.xnode": "first", "linked.xnode": "near" });
  write({ "new/blog/index.xnode": "second" });
  symlinkSync(join(folder, "linked.xnode"), join(folder, "new/linked.xnode"));
  rmSync(join(folder, "site/pages"), { recursive: true });
  renameSync(join(folder, "new"), join(folder, "site/pages"));
  await shows("/blog/", /^second/);
  write({ "site/pages/blog/index.xnode": "third" });
  await shows("/blog/", /^third/);
  write({ "linked.xnode": "far" });
  await shows("/linked", /^far/);
});

test("a folder of modules that is removed and made again is still followed", async () => {
  const word = (text) => ({ "site/src/made/a.ts": `export const word = "${text}";` });
  const page = '<?import { word } from "../src/made/a.ts" ?>#{word}';
  const { folder, write, shows } = await developing({ "site/pages/index.xnode": page, ...word("first") });
  rmSync(join(folder, "site/src/made"), { recursive: true });
  for (const text of ["second", "third", "fourth"]) {
    write(word(text));
    await shows("/", new RegExp(`^${text}`));
  }
});
