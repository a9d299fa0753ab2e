import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium } from "../../browser/chromium.js";
import { SECRET } from "../data.js";
import { HERE, median, verdict, whole } from "../measure.js";
import { write } from "./growth.js";

/** From saving a file of the example until Chromium shows the change. All share both cores, as at a desk. */
async function reload(scratch) {
  execFileSync("taskset", ["-pc", "0,1", String(process.pid)]);
  const site = join(scratch, "example");
  cpSync(join(HERE, "../../examples/site"), site, { recursive: true });
  // The example has no module whose text a page shows.
  write(join(site, "lib/words.ts"), 'export const words = "Words of a module";');
  appendFileSync(join(site, "pages/welcome.xnode"), '<?import { words } from "../lib/words.ts" ?>#{words}');
  const env = { ...process.env, UTOPIA_SESSION_SECRET: SECRET };
  const server = spawn(process.execPath, [join(HERE, "../../bin/utopia.js"), "dev", site, "--port", "0"], { env });
  const browser = await launchChromium();
  try {
    const tab = await browser.newPage({ locale: "en" });
    await tab.goto(`${/http:\S+/.exec(await once(server.stdout, "data"))[0]}/welcome`);
    for (const [file, text] of [
      ["pages/welcome.xnode", "little patience"],
      ["lib/words.ts", "Words of a module"],
    ]) {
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
        `utopia dev shows a change to ${file} in ${whole(median(times))} ms; the target is 500`,
        median(times) < 500,
      );
    }
  } finally {
    await browser.close();
    server.kill();
  }
}

export const parts = { reload };
