import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ExportFolder } from "../../dist/src/cli/crawl/export-folder.js";
import { folderWith, SECRET, writeFiles } from "../sites.js";
import { copyOfExample, utopia, utopiaServing } from "./command.js";

const stack = (layers) =>
  `import * as utopia from "utopia-fetch"; export default (site) => utopia.createApp(${layers}, utopia.controllers(site), utopia.staticFiles(site.public), utopia.staticFiles(site.pages), utopia.content(site));`;
const LOCALES = 'utopia.localization({ locales: ["en", "de"] })';

test.each(["new", "secret", "dev", "check", "routes", "request", "build", "start", "export", "server"])(
  "%s has --help",
  async (command) => {
    expect(await utopia(command, "--help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Usage: utopia ${command}`),
    });
  },
);

test.each([
  ["no file", undefined],
  ["no final line feed", Buffer.from("KEPT=é")],
  ["an empty value", Buffer.from("KEPT=é\r\nUTOPIA_SESSION_SECRET=\r\n")],
  ["UTF-16", Buffer.from("\ufeffKEPT=é", "utf16le")],
  ["big-endian UTF-16", Buffer.from("\ufeffKEPT=é\n", "utf16le").swap16()],
])("secret adds a value once, to a .env with %s", async (_, before) => {
  const page = "#{process.env.KEPT} #{process.env.UTOPIA_SESSION_SECRET}";
  const site = folderWith({ "pages/index.xnode": page, ...(before && { ".env": before }) });
  const shown = async () => (await utopia("request", "/", "--dir", site)).stdout;
  expect((await utopia("secret", "--dir", site)).stdout).toMatch(/^Added UTOPIA_SESSION_SECRET/);
  const first = await shown();
  expect(first).toMatch(before ? /^é [\w-]{43}$/m : /^ [\w-]{43}$/m);
  expect(await utopia("secret", "--dir", site)).toMatchObject({ code: 0, stdout: "" });
  expect(await shown()).toBe(first);
});

test("no command warns of anything deprecated", async () => {
  const site = copyOfExample();
  for (const command of [["request", "/welcome", "--dir"], ["routes"], ["check"], ["build"]]) {
    const { code, stderr } = await utopia(...command, site);
    expect([command, code, stderr]).toEqual([command, 0, expect.not.stringMatching(/\(node:\d+\)/)]);
  }
  expect((await utopiaServing("start", site, "--workers", "2")).output()).not.toMatch(/\(node:\d+\)/);
}, 90_000);

test.each([
  [["biuld"], /no command "biuld"/],
  [["build", "--fast"], /Unknown option '--fast'/],
  [["build", "a", "b"], /Unexpected argument 'b'/],
  [["build", "EMPTY"], /no site in/],
  [["dev", "EMPTY"], /no site in/],
  [["start", "SITE", "--port", "http"], /port must be a number/],
  [["start", "SITE", "--workers", "0"], /--workers must be/],
  [["start", "SITE", "--no-build"], /Run utopia build/],
  [["secret", "my-site"], /use --dir/],
  [["secret", "--dir", "nowhere"], /no folder nowhere/],
  [["request"], /Give a path/],
  [["request", "/", "-H", "nonsense"], /-H takes/],
  [["export", "SITE"], /--out/],
  [["server", "make"], /server create DIR/],
  [["request", "/", "--dir", "SECRETLESS"], /session: secret is missing/],
  [["start", "SECRETLESS", "--port", "0"], /session: secret is missing/],
  [["start", "SECRETLESS", "--port", "0", "--workers", "2"], /session: secret is missing/],
  [["check", "APPLESS"], /app.ts: must default-export/],
])("%j gets one line, with no stack and no colour", async (parameters, message) => {
  const folders = {
    EMPTY: {},
    SITE: { "pages/index.xnode": "" },
    SECRETLESS: { "app.js": stack("utopia.session({ secret: undefined })") },
    APPLESS: { "app.js": "export default 1;" },
  };
  const { code, stderr } = await utopia(
    ...parameters.map((word) => (folders[word] ? folderWith(folders[word]) : word)),
  );
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).toMatch(/^\P{Cc}+\n$/u);
});

test.each([["start"], ["start", "--workers", "1"], ["dev"]])(
  "%s %s on a port in use gets one line",
  async (command, ...options) => {
    const site = folderWith({ "pages/index.xnode": "" });
    const { port } = await utopiaServing("start", site);
    const { code, stderr } = await utopia(command, site, "--port", String(port), "--host", "127.0.0.1", ...options);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^The port is in use[^\n]*\n$/)]);
  },
);

test.each([
  ["a line of spaces", "A=1\n  \nB=2\n", "1 2"],
  ["an indented comment", "A=1\n  # why\nB=2\n", "1 2"],
  ["a tab and a line with no value", "\tA = 1\nstray\nexport B=2", "1 2"],
  ["quotes and a comment", "A=\"1 # kept\" # dropped\r\nB='x\ny'\r\n", "1 # kept x\ny"],
])(".env is read whole with %s", async (_, env, expected) => {
  const site = folderWith({ ".env": env, "pages/index.xnode": "[#{process.env.A} #{process.env.B}]" });
  expect((await utopia("request", "/", "--dir", site)).stdout).toContain(`[${expected}]`);
});

test("start serves in production mode, reads .env however it was saved, and outlives an exception", async () => {
  const site = folderWith({
    ".env": Buffer.from("\uFEFFWORD=kept\r\n", "utf16le"),
    "pages/index.xnode": '#{process.env.WORD}<utopia:environment only="development">development</utopia:environment>',
    "pages/broken.xnode": "<?js Promise.reject(new Error('stray')) ?>\n#{nothing}",
  });
  const server = await utopiaServing("start", site);
  expect(await server.get("/broken")).toMatchObject({ status: 500, text: "Internal Server Error" });
  await server.printed(/ReferenceError: nothing is not defined\n\s+at pages\/broken.xnode:2:1/);
  expect((await server.get("/")).text).toBe("kept");
});

test("request prints one response", async () => {
  const { code, stdout } = await utopia(
    "request",
    "/guestbook/",
    "--dir",
    copyOfExample(),
    "-X",
    "post",
    "-H",
    "Accept-Language: de",
    "-d",
    "name=Ada",
  );
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^HTTP\/1.1 422 .*\ncontent-language: de\n.*\n\n.*Schreiben Sie 3/s),
  ]);
});

test("routes lists each URL with its template, locales and controllers", async () => {
  const pass = "export default (_, next) => next();";
  const site = folderWith({
    "app.js": stack(`${LOCALES}, utopia.redirects({ "/old": "/" })`),
    "pages/index.xnode": "",
    "pages/_x.xnode": "",
    "pages/a/b.xnode": "",
    "pages/a/b.de.xnode": "",
    "pages/controller.js": pass,
    "pages/a/controller.js": pass,
  });
  expect(
    (await utopia("routes", site)).stdout
      .trim()
      .split("\n")
      .map((line) => line.split(/ {2,}/).join("|")),
  ).toEqual([
    "URL|Template|Locales|Controllers",
    "/|pages/index.xnode|en|pages/",
    "/**|pages/",
    "/a/**|pages/, pages/a/",
    "/a/b|pages/a/b.xnode|en, de|pages/, pages/a/",
    "/old|→ /",
  ]);
});

const controllerWith = (chain) => `import { controller } from "utopia-fetch";\nexport default controller()\n${chain};`;

test("routes lists each action's methods and pattern", async () => {
  const site = folderWith({
    "pages/events/index.xnode": "",
    "pages/events/controller.js": controllerWith(
      '.post("", () => {}).get(":slug", () => {}).delete(":slug", () => {}).on("**", () => {})',
    ),
  });
  expect((await utopia("routes", site)).stdout.trim().replace(/ {2,}/g, "|").split("\n")).toEqual([
    "URL|Template|Locales|Controllers|Actions",
    "/events/|pages/events/index.xnode|pages/events/|POST",
    "/events/**|pages/events/|any method",
    "/events/:slug|pages/events/|GET, DELETE",
  ]);
});

test.each(["check", "start"])("%s names the controller that has a wrong option", async (command) => {
  const { code, stderr } = await utopia(
    command,
    folderWith({ "pages/a/controller.ts": controllerWith('.get("a*", () => {})') }),
  );
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^pages\/a\/controller\.ts:3:2: controller: in "a\*"[^\n]*\n$/),
  ]);
});

describe("check", () => {
  test("reports malformed XML and unknown messages, and lists the keys that a locale lacks", async () => {
    const site = folderWith({
      "app.js": stack(LOCALES),
      "pages/index.xnode": '#{t("a")} #{t("typo")}',
      "pages/fine.xml.xnode": "<a>#{'&'}</a>",
      "pages/feed.rss.xnode": "<rss>\n<title>Tea&nbsp;time</title></rss>",
      "pages/prefix.atom.xnode": "<atom:feed/>",
      "pages/_messages.yaml": "a: A\nb: { c: C }",
      "pages/_messages.de.yaml": "a: A",
      "pages/_messages.fr.yaml": "a: A",
    });
    const { code, stdout } = await utopia("check", site);
    expect([code, stdout.match(/^(?:error|note) .*/gm)]).toEqual([
      1,
      [
        "error /feed.rss is not well-formed XML: undefined entity, in line 2 at: <rss> <title>Tea&nbsp;",
        expect.stringMatching(/^error \/prefix.atom is not well-formed XML: unbound namespace prefix/),
        'error / logs RangeError: There is no message "typo". Add it to pages/_messages.yaml.',
        "note  The locale de lacks the messages b.c",
        "note  The locale fr has messages, but is not offered",
      ],
    ]);
  });

  test("passes the example", async () =>
    expect(await utopia("check", copyOfExample())).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("0 problems"),
    }));

  test("reports each kind of fault with the page that holds it, and nothing else", async () => {
    const site = folderWith({
      "app.js": stack(
        `${LOCALES}, utopia.redirects({ "/old": "/fine", "/stale": "/none" }), utopia.redirects([[/^\\/loop$/, "/loop"]])`,
      ),
      "public/site.css": 'a { background: url("gone.png") } /* url(no.png) */',
      "pages/index.xnode":
        '<a href="/gone"></a><a href="/fine#nope"></a><a href="#here"></a><a href="/loop"></a><img src="/gone.svg" srcset="/site.css 1x, /2x.png 2x"><link rel="stylesheet" href="/site.css"><section class="a"><div></section>',
      "pages/fine.xnode":
        '<ul><li id="é"><p><a href="/old#%C3%A9">a</a><a href="#top"></a><a href="https://elsewhere.test/x"></a><a href="mailto:a@b.test"></a><a href="/closed/"></a><a href="?page=#{Number(url.searchParams.get("page")) + 1}"></a></ul><br>',
      "pages/fine.de.xnode": "",
      "pages/throws.xnode": "\n#{vars.a.b}",
      "pages/closed/controller.js": 'export default () => new Response("", { status: 401 });',
      "pages/users/controller.js":
        'import { controller, integer } from "utopia-fetch"; export default controller().extractPrefix({ id: integer });',
      "pages/users/show.xnode": "#{vars.id.toFixed()}",
    });
    const { code, stdout } = await utopia("check", site);
    expect([code, stdout.match(/^error .*/gm).sort()]).toEqual([
      1,
      [
        "error / has a dead anchor: #here",
        "error / has a dead anchor: /fine#nope",
        "error / has a dead asset: /2x.png (404)",
        "error / has a dead asset: /gone.svg (404)",
        "error / has a dead link: /gone (404)",
        "error / has a dead link: /loop (a redirect loop)",
        "error / never closes <div>",
        "error /site.css has a dead asset: gone.png (404)",
        "error /stale redirects to a dead link: /none (404)",
        "error /throws throws TypeError: Cannot read properties of undefined (reading 'b') (at pages/throws.xnode:2:1)",
      ],
    ]);
    expect(stdout).toMatch(/note +\/users\/show was not checked.*note +\/ has no translation: de/s);
    expect(stdout).toMatch(
      /note +\/\S*fine was not checked in full: the crawl's limit of 25 queries of one path left out/,
    );
  });
});

describe("check, on a page that answers 404", () => {
  test("fails when nothing renders it", async () => {
    const app = 'import { createApp } from "utopia-fetch"; export default () => createApp();';
    expect(await utopia("check", folderWith({ "app.js": app, "pages/a.xnode": "" }))).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^error \/a has a template, but answers 404/m),
    });
  });

  test("notes one that a controller hides, and passes over an error page and another locale's page", async () => {
    const site = folderWith({
      "app.js": stack(LOCALES),
      "pages/index.xnode": "",
      "pages/only.de.xnode": "",
      "pages/missing.xnode": "<?js response.status = 404 ?>",
      "pages/hidden/a.xnode": "",
      "pages/hidden/controller.js": 'export default () => new Response("", { status: 404 });',
    });
    const { code, stdout } = await utopia("check", site, "--no-translations");
    expect([code, stdout.match(/^(?:error|note).*/gm)]).toEqual([
      0,
      [expect.stringMatching(/^note +\/en\/hidden\/a has a template, but answers 404/)],
    ]);
  });
});

describe("export", () => {
  const read = (...path) => readFileSync(join(...path), "utf8");

  async function exported(files) {
    const out = join(folderWith(), "out");
    const { code, stdout, stderr } = await utopia(
      "export",
      folderWith({ "pages/index.xnode": "", ...files }),
      "--out",
      out,
    );
    expect([code, stderr]).toEqual([0, ""]);
    return { out, notes: stdout.match(/(?<=^note ).*/gm) ?? [] };
  }

  test("keeps the bytes of files in any encoding", async () => {
    const files = {
      "latin.css": Buffer.from('a::after { content: "caf\xe9" }', "latin1"),
      "japanese.html": Buffer.from('<a href="\x93\xfa\x96\x7b.html">\x83\x5c</a>', "latin1"),
      "wide.html": Buffer.from("\uFEFF<p>é</p>", "utf16le"),
      "marked.html": Buffer.from("\uFEFF<p>é</p>"),
      "marked.css": Buffer.from("\uFEFFa {}"),
    };
    const entries = Object.entries(files);
    const { out } = await exported(Object.fromEntries(entries.map(([name, bytes]) => [`public/${name}`, bytes])));
    expect(entries.map(([name]) => [name, readFileSync(join(out, name))])).toEqual(entries);
  });

  test.each(["_static/a.css", "notes.md", ".nojekyll"])("writes .nojekyll for a site with %s", async (name) => {
    expect(read((await exported({ [`public/${name}`]: "" })).out, ".nojekyll")).toBe("");
  });

  test("writes a feed as a file, and says when it needs an origin", async () => {
    const { out, notes } = await exported({
      "pages/feed.xml.xnode": "<link>#{url.origin}</link>",
      "pages/robots.txt.xnode": "#{'&'}",
    });
    expect([read(out, "feed.xml"), read(out, "robots.txt")]).toEqual(["<link>http://localhost</link>", "&"]);
    expect(notes).toEqual([expect.stringMatching(/^\/feed.xml names http:\/\/localhost.*--origin/)]);
  });

  test("copies _headers for the host, though the site does not serve it", async () => {
    expect(read((await exported({ "public/_headers": "/*\n  A: b\n" })).out, "_headers")).toBe("/*\n  A: b\n");
  });

  test("says when two pages want one file, but not when one page has two addresses", async () => {
    const files = {
      "pages/blog.xnode": "about",
      "pages/blog/index.xnode": "list",
      "public/old/index.html": '<a href="./">',
    };
    expect((await exported(files)).notes).toEqual([
      "/blog/ is left out: its file, blog/index.html, holds /blog, which is another page.",
    ]);
  });

  test("gives up on a body that never ends", async () => {
    const { out, notes } = await exported({
      "pages/index.xnode": '<a href="/live/events"></a><a href="/live/noise"></a>',
      "pages/live/controller.js": `export default ({ url }) => url.endsWith("events")
        ? new Response(new ReadableStream(), { headers: { "content-type": "text/event-stream" } })
        : new Response(new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(4_000_000)) }));`,
    });
    expect([notes, existsSync(join(out, "live"))]).toEqual([
      [
        "/live/events is left out: it is an event stream.",
        "/live/noise is left out: its body did not end within 256 MiB.",
      ],
      false,
    ]);
  });

  test("writes every locale, the redirects and a 404 page, and nothing that is guarded", async () => {
    const out = join(folderWith(), "out");
    expect((await utopia("export", copyOfExample(), "--out", out)).code).toBe(0);
    expect(read(out, "ja/blog/water/index.html")).toMatch(/hreflang="de" href="\/de\/blog\/water".*まずは水から/s);
    expect(
      [
        read(out, "index.html"),
        read(out, "de/archive/water/index.html"),
        read(out, "members/chart.csv/index.html"),
      ].map((page) => /url=([^"]*)/.exec(page)[1]),
    ).toEqual(["/welcome", "/de/blog/water", "/account/sign-in"]);
    expect([read(out, "404.html"), read(out, "blog/index.html"), read(out, "_static/site.css")]).toEqual([
      expect.stringContaining("no such page"),
      expect.stringContaining("Heat and time"),
      expect.stringContaining("--accent"),
    ]);
    for (const file of readdirSync(out, { recursive: true }).filter((path) => path.endsWith(".html")))
      expect(read(out, file)).not.toContain(SECRET);
  });

  test("keeps relative URLs working, and deletes only what it wrote", async () => {
    const site = folderWith({
      "pages/a/b.xnode": '<img src=c.txt srcset="c.txt 1x"><a href="../?a&amp;b#c"></a><a href="#d"></a>',
      "pages/a/c.txt": "c",
      "pages/index.xnode": "",
    });
    const out = join(folderWith(), "out");
    await utopia("export", site, "--out", out);
    expect(read(out, "a/b/index.html")).toBe(
      '<img src="/a/c.txt" srcset="/a/c.txt 1x"><a href="/?a&amp;b#c"></a><a href="#d"></a>',
    );

    writeFiles(out, { "a/mine.txt": "mine" });
    await utopia("export", folderWith({ "pages/index.xnode": "second" }), "--out", out);
    expect(readdirSync(out, { recursive: true }).sort()).toEqual([
      ".utopia-export",
      "404.html",
      "a",
      "a/mine.txt",
      "index.html",
    ]);

    const failed = await utopia("export", folderWith({ "pages/index.xnode": "#{nothing}" }), "--out", out);
    expect([failed.code, failed.stderr, read(out, "index.html")]).toEqual([
      1,
      expect.stringMatching(/^\/ throws ReferenceError/),
      "second",
    ]);
  });

  test("refuses a folder that it did not make", async () => {
    const out = folderWith({ "mine.txt": "mine" });
    const { code, stderr } = await utopia("export", folderWith({ "pages/index.xnode": "" }), "--out", out);
    expect([code, stderr, readdirSync(out)]).toEqual([1, expect.stringContaining("no export made it"), ["mine.txt"]]);
  });
});

test("check and export wait for a page's deferred parts", async () => {
  const site = folderWith({
    "pages/index.xnode": '<p>a<utopia:defer><a href="/gone">#{await "b"}</a></utopia:defer></p>',
  });
  const out = join(folderWith(), "out");
  expect((await utopia("export", site, "--out", out)).code).toBe(0);
  expect(readFileSync(join(out, "index.html"), "utf8")).toBe('<p>a<a href="/gone">b</a></p>');
  writeFiles(site, {
    "pages/late.xnode":
      "<utopia:defer><?js await 0; await 0; await 0; await 0; response.status = 404 ?></utopia:defer>",
  });
  const { code, stdout, stderr } = await utopia("check", site);
  expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(/\/gone/)]);
  expect(stdout + stderr).toMatch(/\/late.*headers cannot change now.*at pages\/late.xnode:1:56/s);
});

describe("new", () => {
  test("gives each site a secret of its own, which git ignores", async () => {
    const [first, second] = [join(folderWith(), "My Site"), folderWith({ "notes.txt": "mine" })];
    for (const folder of [first, second]) expect((await utopia("new", folder)).code).toBe(0);
    const [one, other] = [first, second].map((folder) => readFileSync(join(folder, ".env"), "utf8"));
    expect([one === other, one]).toEqual([false, expect.stringMatching(/^UTOPIA_SESSION_SECRET=[\w-]{43}\n$/)]);
    expect(readFileSync(join(first, ".gitignore"), "utf8")).toMatch(/^\.env$/m);
    expect(JSON.parse(readFileSync(join(first, "package.json"), "utf8")).name).toBe("my-site");
    expect(await utopia("check", first)).toMatchObject({ code: 0, stdout: expect.stringContaining("0 problems") });
  });

  test("never overwrites", async () => {
    const folder = folderWith({ "app.ts": "mine" });
    const { code, stderr } = await utopia("new", folder);
    expect([code, stderr, readFileSync(join(folder, "app.ts"), "utf8"), existsSync(join(folder, "pages"))]).toEqual([
      1,
      expect.stringContaining("already has app.ts"),
      "mine",
      false,
    ]);
  });
});

describe("export, with two pages whose names differ only in case,", () => {
  const files = { "pages/About.xnode": "upper", "pages/about.xnode": "lower" };

  test("writes both where the disk can, and warns", async () => {
    const out = folderWith();
    const { stdout } = await utopia("export", folderWith(files), "--out", out);
    expect(stdout).toMatch(/about\/index\.html and about\/index\.html differ only in case/i);
    expect(["About", "about"].map((name) => readFileSync(join(out, name, "index.html"), "utf8"))).toEqual([
      "upper",
      "lower",
    ]);
  });

  test("keeps the first where the disk cannot, and says so", async () => {
    const parent = folderWith();
    const folder = new ExportFolder(join(parent, "out"));
    await folder.add("About/index.html", "upper");
    // A link gives one folder two names, as such a disk does.
    const staging = join(parent, readdirSync(parent)[0]);
    symlinkSync("About", join(staging, "about"));
    expect(await folder.add("about/index.html", "lower")).toMatch(/takes about.* and About.* for one file/);
    expect(readFileSync(join(staging, "About/index.html"), "utf8")).toBe("upper");
  });
});
