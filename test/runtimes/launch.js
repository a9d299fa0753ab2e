import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

export const runtimes = ["node", "deno", "bun", "workerd"];

const HOST = "127.0.0.1";
const QUIET = {
  // The banner asks the npm registry for a newer version.
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  DENO_NO_UPDATE_CHECK: "1",
};

const installed = (path) => fileURLToPath(new URL(`../../node_modules/${path}`, import.meta.url));

/**
 * Starts a server entry on a real runtime and a free loopback port, and resolves once it listens.
 *
 * On Node, Deno and Bun the entry reads `PORT` and `HOST`. On workerd it is a worker module, or a wrangler
 * configuration file, and `env` arrives as variables, and `state` may name the folder of its D1 and R2 data. `stop` resolves to the exit code.
 * `bare workerd` runs a worker module on a socket of workerd's own, where wrangler's proxy hides nothing. One that
 * exports `StoreObject` has it bound as `STORE`.
 * For `vite dev` and `vite preview`, the entry is Vite's own.
 *
 * @example
 * const server = await launch("deno", "dist/server.js", { cwd: site, env: { SECRET: secret } });
 * await fetch(server.url);
 * await server.stop();
 */
export async function launch(runtime, entry, { cwd, env = {}, state } = {}) {
  const port = await freePort();
  const scratch = mkdtempSync(join(tmpdir(), "utopia-launch-"));
  const [command, ...parameters] = {
    node: () => [process.execPath, entry],
    deno: () => [installed(".bin/deno"), "run", "--allow-all", "--no-lock", entry],
    bun: () => [installed(".bin/bun"), "--no-install", entry],
    workerd: () => wrangler(entry, port, env, state ?? scratch),
    "vite dev": () => [process.execPath, entry, "dev", "--host", HOST, "--port", String(port)],
    "vite preview": () => [process.execPath, entry, "preview", "--host", HOST, "--port", String(port)],
    "bare workerd": () => bareWorkerd(entry, port, scratch),
  }[runtime]();

  // A process group of its own, because wrangler has children that must stop with it.
  const child = spawn(command, parameters, {
    cwd,
    env: { ...process.env, ...QUIET, NO_COLOR: "1", WRANGLER_LOG_PATH: scratch, ...env, PORT: String(port), HOST },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const exited = once(child, "close").then(([code]) => code);
  const running = () => child.exitCode === null && child.signalCode === null;
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));

  async function stop() {
    if (running()) process.kill(-child.pid, "SIGTERM");
    const force = setTimeout(() => process.kill(-child.pid, "SIGKILL"), 5000);
    const code = await exited;
    clearTimeout(force);
    rmSync(scratch, { recursive: true, force: true });
    return code;
  }

  const ready = () => (runtime === "workerd" ? output.includes("Ready on") : accepts(port));
  for (const limit = Date.now() + 90_000; !(await ready()); await sleep(40)) {
    if (running() && Date.now() < limit) continue;
    await stop();
    throw new Error(`${entry} did not start on ${runtime}:\n${output}`);
  }
  return { url: `http://${HOST}:${port}`, port, pid: child.pid, output: () => output, stop };
}

function wrangler(entry, port, env, state) {
  const source = /\.(toml|jsonc?)$/.test(entry)
    ? ["--config", entry]
    : [entry, "--name", "test", "--compatibility-date", "2026-04-01", "--compatibility-flags", "nodejs_compat"];
  return [
    ...[process.execPath, installed("wrangler/wrangler-dist/cli.js"), "dev", ...source],
    ...["--ip", HOST, "--port", String(port), "--inspector-port", "0", "--persist-to", state],
    ...Object.entries(env).flatMap(([name, value]) => ["--var", `${name}:${value}`]),
  ];
}

function bareWorkerd(entry, port, folder) {
  const outfile = join(folder, "worker.js");
  buildSync({ entryPoints: [entry], outfile, bundle: true, format: "esm", external: ["node:*", "cloudflare:*"] });
  const objects = `, bindings = [(name = "STORE", durableObjectNamespace = "StoreObject")],
    durableObjectNamespaces = [(className = "StoreObject", uniqueKey = "store", enableSql = true)],
    durableObjectStorage = (localDisk = "disk")`;
  const hasObjects = readFileSync(entry, "utf8").includes("StoreObject");
  const worker = `(modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "2026-04-01",
    compatibilityFlags = ["nodejs_compat", "enable_request_signal"]${hasObjects ? objects : ""})`;
  writeFileSync(
    join(folder, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "main", worker = ${worker}),
      (name = "disk", disk = (path = ${JSON.stringify(folder)}, writable = true))],
      sockets = [(name = "http", address = "${HOST}:${port}", http = (), service = "main")]);`,
  );
  return [installed(".bin/workerd"), "serve", join(folder, "config.capnp")];
}

/** From below the range that Linux gives to port 0, where any connection could take it before its server does. */
export async function freePort() {
  const port = randomInt(11_000, 32_000);
  const server = createServer().listen(port, HOST);
  try {
    await once(server, "listening");
  } catch (error) {
    if (error.code === "EADDRINUSE") return freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

export function accepts(port, host = HOST) {
  const socket = connect(port, host);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** workerd used to end a body that failed as if it were whole. That of the lock file still does. */
export const workerdHidesFailure =
  JSON.parse(readFileSync(installed("workerd/package.json"), "utf8")).version < "1.20260500";
