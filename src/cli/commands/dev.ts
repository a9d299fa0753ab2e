import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { dirname, join, relative, sep } from "node:path";
import { readPort } from "../../../adapters/node/launch.ts";
import { urlOf } from "../../../adapters/node/serve/index.ts";
import { siteRoot } from "../../compiler/folder.ts";
import { readParameters } from "../command.ts";
import { createDevProxy } from "../dev/proxy.ts";
import { type LoadResult, Reloader } from "../dev/reloader.ts";
import { FolderWatcher } from "../dev/watcher.ts";
import { environmentOf } from "../environment.ts";
import { paint } from "../terminal.ts";

export const help = `Usage: utopia dev [dir] [options]

  --port N      default: PORT, or 3000
  --host NAME   default: HOST, or localhost

Loads the site afresh on each change, reloads the browser, and prints a line for each request. Errors
are shown in the browser with their code, so do not let strangers reach this server.
The site's .env is read, and the race detector is on.`;

const OPTIONS = { port: { type: "string" }, host: { type: "string" } } as const;

const SITE_FILE =
  /^(?:(?:pages|public)(?:\/|$)|(?:(?:app|instrument)\.m?[jt]s|package\.json|[jt]sconfig(?:\.[\w-]+)?\.json|\.env)$)/;
const UNWATCHED = /^dist(?:\/|$)|(?:^|\/)(?:node_modules(?:\/|$)|\.(?!\.\/|\.$|env$|well-known))|~$/;
/** Milliseconds to wait for the rest of a save, which can be several writes. */
const DEBOUNCE_DELAY = 15;

export async function run(parameters: string[]): Promise<undefined> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  const root = siteRoot(positionals[0] ?? ".");
  const { PORT, HOST } = environmentOf(root);
  const host = values.host || HOST || "localhost";
  const nameOf = (path: string): string => relative(root, path).replaceAll(sep, "/");

  const modules = new Set<string>();
  const watcher = new FolderWatcher({ isIgnored: (path) => UNWATCHED.test(nameOf(path)), onChange });
  const reloader = new Reloader(root, (path) => {
    if (!UNWATCHED.test(nameOf(path))) watcher.addFolder(dirname(path));
    modules.add(path);
  });
  const { server, announce, isWriting } = createDevProxy(reloader);
  let shown: LoadResult | undefined;

  function show(loaded: LoadResult, cause: string): void {
    if (loaded === shown) return;
    shown = loaded;
    announce(loaded.generation);
    if ("failure" in loaded) {
      // The mend may be a module that does not exist yet, in any folder.
      watcher.addTree(root);
      console.error(loaded.failure);
    } else if (cause) console.log(`${paint("green", "Reloaded")} ${cause}`);
  }

  /** Files under `public/` are read from the disk on each request, so the process that runs can serve the new ones. */
  async function showFile(path: string): Promise<void> {
    const isUpload = isWriting();
    await (await reloader.current()).child.refresh();
    // Reloading the page that sent an upload would cut off its response.
    if (isUpload) return;
    announce(crypto.randomUUID());
    console.log(`${paint("green", "Changed")} ${nameOf(path)}`);
  }

  let timer: NodeJS.Timeout | undefined;
  let needsProcess = false;
  function onChange(path: string): void {
    // A file that the site itself writes, such as a log or a database, must not reload it. But after a failed load any
    // module may be the fix, as a missing one may be anywhere.
    const mayFix = shown !== undefined && "failure" in shown && /\.(?:[cm]?[jt]sx?|json|txt|md|wasm|css)$/.test(path);
    if (!SITE_FILE.test(nameOf(path)) && !modules.has(path) && !mayFix) return;
    needsProcess ||= !nameOf(path).startsWith("public/") || modules.has(path) || !shown || "failure" in shown;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      if (!needsProcess) return showFile(path);
      needsProcess = false;
      show(await reloader.reload(), nameOf(path));
    }, DEBOUNCE_DELAY);
  }
  watcher.addFolder(root);
  for (const folder of ["pages", "public"]) watcher.addTree(join(root, folder));

  process.env.HOST = host;
  await once(server.listen(readPort(values.port ?? (PORT || "3000")), host), "listening");
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => reloader.close().then(() => process.exit(0)));
  show(await reloader.current(), "");
  console.log(`Developing at ${urlOf(host, (server.address() as AddressInfo).port)}`);
}
