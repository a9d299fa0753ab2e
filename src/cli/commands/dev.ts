import { once } from "node:events";
import { statSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { relative, sep } from "node:path";
import { watch } from "chokidar";
import { readPort } from "../../../adapters/node/launch.ts";
import { siteRoot } from "../../compiler/folder.ts";
import { readParameters } from "../command.ts";
import { createFront } from "../dev/front.ts";
import { type Loading, Runner } from "../dev/runner.ts";
import { environmentOf } from "../environment.ts";
import { paint } from "../terminal.ts";

export const help = `Usage: utopia dev [dir] [options]

  --port N      default: PORT, or 3000
  --host NAME   default: HOST, or localhost

Loads the site afresh on each change, and reloads the browser. Errors are shown there with their code,
so do not let strangers reach this server. The site's .env is read, and the race detector is on.`;

const OPTIONS = { port: { type: "string" }, host: { type: "string" } } as const;

const SITE_FILE = /^(?:(?:pages|public)\/|(?:app\.m?[jt]s|package\.json|\.env)$)/;
const UNWATCHED = /^dist(?:\/|$)|(?:^|\/)(?:node_modules(?:\/|$)|\.(?!\.\/|\.$|env$|well-known))|~$/;
/** Milliseconds to wait for the rest of a save, which can be several writes. */
const SETTLING = 15;
/** The watcher drops a second change to a file within 50 ms of the first, so the files are looked at again after that. */
const SECOND_LOOK = 70;

export async function run(parameters: string[]): Promise<undefined> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  const root = siteRoot(positionals[0] ?? ".");
  const { PORT, HOST } = environmentOf(root);
  const host = values.host || HOST || "localhost";
  const nameOf = (path: string): string => relative(root, path).replaceAll(sep, "/");

  const modules = new Set<string>();
  const watcher = watch(root, { ignoreInitial: true, atomic: false, ignored: (path) => UNWATCHED.test(nameOf(path)) });
  const runner = new Runner(root, (path) => {
    if (!modules.has(path) && nameOf(path).startsWith("..")) watcher.add(path);
    modules.add(path);
  });
  const { server, announce } = createFront(runner);
  let shown: Loading | undefined;

  function show(loading: Loading, cause: string): void {
    if (loading === shown) return;
    shown = loading;
    announce(loading);
    if ("failure" in loading) console.error(loading.failure);
    else if (cause) console.log(`${paint("green", "Reloaded")} ${cause}`);
  }

  let timer: NodeJS.Timeout | undefined;
  function onChange(path: string): void {
    // A file that the site itself writes, such as a log or a database, must not reload it. A missing module may be anywhere.
    const mayMend = shown !== undefined && "failure" in shown && /\.(?:[cm]?[jt]sx?|json)$/.test(path);
    if (!SITE_FILE.test(nameOf(path)) && !modules.has(path) && !mayMend) return;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const stamp = stampOf(path);
      setTimeout(() => stampOf(path) !== stamp && onChange(path), SECOND_LOOK);
      show(await runner.reload(), nameOf(path));
    }, SETTLING);
  }
  watcher.on("all", (_event, path) => onChange(path)).on("error", (error) => console.error(String(error)));

  process.env.HOST = host;
  await Promise.all([
    once(server.listen(readPort(values.port ?? (PORT || "3000")), host), "listening"),
    once(watcher, "ready"),
  ]);
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  show(await runner.current(), "");
  console.log(
    `Developing at http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
  );
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.size} ${stats?.mtimeMs}`;
}
