import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { buildSite, loadSite } from "../../../dist/src/bundler/index.js";
import { alternate, HERE, load, median, memoryOf, printTable, start, verdict, whole } from "../measure.js";

const ROOT = join(HERE, "../..");

export function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** The benchmark's site, with more pages in folders of a hundred. Each has a layout, a loop, a partial and an entry in links.yaml. */
function growSite(folder, size) {
  cpSync(join(HERE, "data.js"), join(folder, "data.js"));
  cpSync(join(HERE, "site"), join(folder, "site"), { recursive: true, filter: (path) => !path.endsWith("dist") });
  for (let section = 0; section < size / 100; section++) {
    const names = Array.from({ length: 100 }, (_, index) => `page-${index}`);
    write(
      join(folder, `site/pages/s${section}/links.yaml`),
      names.map((name, order) => `${name}:\n  order: ${order}\n`).join(""),
    );
    for (const name of names) {
      const body = `<h1>${section} ${name}</h1><p>${"Some words of text. ".repeat(40)}</p><?js for (const id of [1, 2, 3]) { ?><content:item item="#{{ id, name: url.pathname }}"/><?js } ?>`;
      write(
        join(folder, `site/pages/s${section}/${name}.xnode`),
        `<content:page title="${name}">${body}</content:page>`,
      );
    }
  }
  return join(folder, "site");
}

function timeBuild(site) {
  const script = `import { buildSite } from ${JSON.stringify(join(ROOT, "dist/src/bundler/index.js"))};
    await buildSite(${JSON.stringify(site)}); console.log(process.resourceUsage().maxRSS / 1024);`;
  const started = performance.now();
  const memory = Number(execFileSync("taskset", ["-c", "0,1", process.execPath, "--input-type=module", "-e", script]));
  return { seconds: (performance.now() - started) / 1000, memory };
}

async function growth(scratch) {
  const sizes = [1000, 10_000];
  const sites = sizes.map((size) => growSite(join(scratch, `pages-${size}`), size));
  const builds = sites.map(timeBuild);
  const servers = [];
  try {
    for (const site of sites) servers.push(await start(join(site, "dist/server.js")));
    const results = await alternate(
      servers.map(
        ({ url }) =>
          () =>
            load(`${url}/s5/page-50`),
      ),
    );
    printTable(
      ["pages", "build, s", "build memory, MB", "server memory, MB", "requests a second"],
      sizes.map((size, index) => [
        whole(size),
        builds[index].seconds.toFixed(1),
        whole(builds[index].memory),
        whole(memoryOf(servers[index].pid)),
        whole(results[index].rate),
      ]),
    );
    const [small, large] = builds;
    verdict(`10,000 pages build in ${large.seconds.toFixed(1)} s; the target is 20`, large.seconds < 20);
    const [time, memory, rate] = [
      large.seconds / small.seconds,
      large.memory / small.memory,
      results[1].rate / results[0].rate,
    ];
    verdict(
      `ten times the pages take ${time.toFixed(1)} × the time and ${memory.toFixed(1)} × the memory to build; linear is 10`,
      time <= 11 && memory <= 11,
    );
    verdict(`with ten times the pages, ${rate.toFixed(2)} × the requests a second; the target is 0.9`, rate >= 0.9);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

const SECTION = "## A heading\n\nSome *words* of text, and [a link](/page).\n\n- One\n- Two\n\n";
const GFM_SECTION =
  "## A heading\n\nSome *words* of text, [a link](/page) and https://example.com/a.\n\n- [x] One\n- Two\n\n> [!NOTE]\n> A note.\n\n";

async function markdown(scratch) {
  const text = SECTION.repeat(25);
  const [small, large] = [1000, 10_000].map((size) => {
    const site = growSite(join(scratch, `posts-${size}`), 0);
    write(join(site, "package.json"), '{ "type": "module", "utopia": { "markdown": true } }');
    for (let post = 0; post < size; post++)
      write(join(site, `pages/blog/post-${post}.md`), `---\ntitle: Post ${post}\n---\n${text}`);
    return timeBuild(site).seconds;
  });
  verdict(
    `1,000 Markdown posts build in ${small.toFixed(1)} s, and 10,000 in ${large.toFixed(1)} s: ${(large / small).toFixed(1)} ×; linear is 10`,
    large / small <= 11,
  );
}

async function gfm(scratch) {
  const posts = {
    "that use each extension once": SECTION.repeat(24) + GFM_SECTION,
    "that use an extension in every paragraph": GFM_SECTION.repeat(10),
  };
  for (const [kind, text] of Object.entries(posts)) {
    const sites = [false, true].map((isOn) => {
      const site = growSite(join(scratch, `gfm-${text.length}-${isOn}`), 0);
      write(join(site, "package.json"), JSON.stringify({ type: "module", utopia: { markdown: { gfm: isOn } } }));
      for (let post = 0; post < 1000; post++)
        write(join(site, `pages/blog/${post}.md`), `---\ntitle: Post ${post}\n---\n${text}A[^1]\n\n[^1]: B`);
      return site;
    });
    const ratios = Array.from({ length: 5 }, () => {
      const [plain, extended] = sites.map((site) => timeBuild(site).seconds);
      return extended / plain;
    });
    const ratio = median(ratios);
    verdict(
      `1,000 posts ${kind} build with gfm in ${ratio.toFixed(2)} × the time without; the target is 1.2`,
      ratio <= 1.2,
    );
  }
}

async function compile(scratch) {
  const row =
    '<?js if (vars.a) { ?><a href="/a/#{vars.id}" title="#{vars.b}">#{vars.c}</a><content:x n="#{1}"/><?js } // note ?>';
  const seconds = [];
  for (const rows of [3500, 3500, 35_000]) {
    const site = join(scratch, `template-${seconds.length}`);
    write(join(site, "pages/_x.xnode"), "");
    write(join(site, "pages/index.xnode"), row.repeat(rows));
    const started = performance.now();
    await loadSite(site);
    seconds.push((performance.now() - started) / 1000);
  }
  const [, small, large] = seconds;
  verdict(
    `a 0.4 MB template on one line compiles in ${small.toFixed(2)} s, a 4 MB one in ${large.toFixed(2)} s: ${(large / small).toFixed(1)} ×; linear is 10, the target 15`,
    large / small <= 15,
  );
}

async function sizes() {
  const gzipped = async (options) => {
    const { outputFiles } = await build({
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
      external: ["node:*"],
      ...options,
    });
    return gzipSync(outputFiles[0].contents).length / 1000;
  };
  const worker = await gzipped({ entryPoints: [join(await buildSite(join(ROOT, "examples/site")), "worker.js")] });
  const contents =
    'import { createApp, redirects } from "utopia-fetch"; export default createApp(redirects({ "/": "/welcome" }));';
  const small = await gzipped({ stdin: { contents, resolveDir: ROOT } });
  verdict(`the example's worker is ${worker.toFixed(1)} KB gzipped; the target is 60`, worker < 60);
  verdict(`an app with only redirects is ${small.toFixed(2)} KB gzipped; the target is 4`, small < 4);
}

export const parts = { growth, markdown, gfm, compile, sizes };
