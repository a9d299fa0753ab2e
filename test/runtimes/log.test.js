import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { linkPackage, ROOT } from "../cli/command.js";
import { exchange, folderWith } from "../sites.js";
import { accepts, freePort } from "./launch.js";

const APP = `import { createServer } from "node:http";
import { createApp, logger } from "utopia-fetch";
import { serve, toNode } from "utopia-fetch/node";
const app = createApp(logger(), (request) => request.url.endsWith("/fail") ? Promise.reject(new Error("logged")) : new Response("Hello"));
const port = Number(process.env.PORT);
if (process.argv.includes("guest")) createServer(toNode(app)).listen(port, "127.0.0.1");
else await serve(app, { port, host: "127.0.0.1" });`;

describe.each([
  ["serve on Node", process.execPath, "app.js"],
  ["toNode", process.execPath, "app.js", "guest"],
  ["serve on Deno", join(ROOT, "node_modules/.bin/deno"), "run", "--allow-all", "--no-lock", "app.js"],
  ["serve on Bun", join(ROOT, "node_modules/.bin/bun"), "--no-install", "app.js"],
])("%s", (_, command, ...parameters) => {
  test.each(["closed", "full"])("outlives a log that is %s", async (state) => {
    const port = await freePort();
    const output = state === "full" ? openSync("/dev/full", "w") : "pipe";
    const child = spawn(command, parameters, {
      cwd: linkPackage(folderWith({ "app.js": APP })),
      env: { ...process.env, PORT: String(port) },
      stdio: ["ignore", output, output],
      detached: true,
    });
    onTestFinished(() => void (child.exitCode ?? process.kill(-child.pid, "SIGKILL")));
    if (state === "full") closeSync(output);
    else for (const stream of [child.stdout, child.stderr]) stream.destroy();
    await expect.poll(() => accepts(port), { timeout: 20_000 }).toBe(true);
    for (let round = 0; round < 5; round++) {
      expect([(await exchange(port, "/")).status, (await exchange(port, "/fail")).status]).toEqual([200, 500]);
    }
  });
});
