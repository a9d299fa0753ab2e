import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium } from "../../browser/chromium.js";
import { SECRET } from "../data.js";
import { HERE, median, verdict, whole } from "../measure.js";
import { write } from "./growth.js";

const ROOT = join(HERE, "../..");
const VITE = ["node_modules/vite/bin/vite.js", "dev", "--port", "0", "--host", "127.0.0.1"];
const EXAMPLE_EDITS = [
  ["pages/welcome.xnode", "little patience"],
  ["lib/words.ts", "Words of a module"],
];

/** From saving a file until Chromium shows the change. All share both cores, as at a desk. */
async function timeEdits(name, site, parameters, page, edits) {
  execFileSync("taskset", ["-pc", "0,1", String(process.pid)]);
  const env = { ...process.env, NO_COLOR: "1", CLOUDFLARE_CF_FETCH_ENABLED: "false", UTOPIA_SESSION_SECRET: SECRET };
  const server = spawn(process.execPath, parameters, { cwd: site, env });
  const browser = await launchChromium();
  try {
    let output = "";
    server.stdout.on("data", (text) => (output += text));
    while (!/http:\S+:\d+/.test(output)) await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
    const tab = await browser.newPage({ locale: "en" });
    await tab.goto(/http:\S+:\d+/.exec(output)[0] + page);
    for (const [file, text] of edits) {
      const source = readFileSync(join(site, file), "utf8");
      const times = [];
      for (let edit = 0; edit < 9; edit++) {
        await sleep(1500);
        const started = performance.now();
        writeFileSync(join(site, file), source.replace(text, `${text} ${edit}`));
        await tab.waitForFunction((changed) => document.body?.textContent.includes(changed), `${text} ${edit}`);
        times.push(performance.now() - started);
      }
      verdict(
        `${name} shows a change to ${file} in ${whole(median(times))} ms; the target is 500`,
        median(times) < 500,
      );
    }
  } finally {
    await browser.close();
    server.kill();
  }
}

function copyExample(site) {
  cpSync(join(ROOT, "examples/site"), site, { recursive: true });
  // The example has no module whose text a page shows.
  write(join(site, "lib/words.ts"), 'export const words = "Words of a module";');
  appendFileSync(join(site, "pages/welcome.xnode"), '<?import { words } from "../lib/words.ts" ?>#{words}');
  return site;
}

function reload(scratch) {
  const site = copyExample(join(scratch, "example"));
  return timeEdits("utopia dev", site, [join(ROOT, "bin/utopia.js"), "dev", "--port", "0"], "/welcome", EXAMPLE_EDITS);
}

/** The small example under Hono's Vite server, and the Hono example under Cloudflare's. It needs Node 22 or later. */
async function vite(scratch) {
  const project = join(scratch, "hono");
  cpSync(join(ROOT, "examples/hono"), project, { recursive: true, filter: (path) => !path.includes("node_modules") });
  const packed = execFileSync("npm", ["pack", "--silent", "--ignore-scripts", "--pack-destination", project], {
    cwd: ROOT,
  });
  execFileSync("npm", ["install", "--silent", `./${packed.toString().trim()}`, "@hono/vite-dev-server"], {
    cwd: project,
  });
  write(join(project, ".env"), `UTOPIA_SESSION_SECRET="${SECRET}"`);
  appendFileSync(join(project, "pages/_list.xnode"), "Words of a template");
  const edits = [
    ["pages/_list.xnode", "Words of a template"],
    ["pages/_messages.yaml", "Reading list"],
  ];
  await timeEdits("Cloudflare's Vite plugin", project, VITE, "/", edits);

  const site = copyExample(join(scratch, "vite"));
  symlinkSync(join(project, "node_modules"), join(site, "node_modules"));
  write(
    join(site, "server.js"),
    'import site from "utopia:site"; import stack from "./app.ts"; export default stack(site);',
  );
  write(
    join(site, "vite.config.mjs"),
    `import devServer from "@hono/vite-dev-server"; import { utopia } from "utopia-fetch/vite";
    export default { plugins: [utopia(), devServer({ entry: "server.js" })] };`,
  );
  await timeEdits("Hono's Vite server", site, VITE, "/welcome", EXAMPLE_EDITS);
}

export const parts = { reload, vite };
