// What the plugin does under `vite dev`: it follows edits, shows problems, and serves files.
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { lookup } from "mrmime";
import type { Connect, EnvironmentModuleNode, HotUpdateOptions, ViteDevServer } from "vite";
import { readPath } from "../../src/http/path.ts";
import type { CompiledSite } from "./compiled-site.ts";
import { asViteError, SITE_ID, STORED_PATH } from "./module.ts";

const STORED_FILE = new RegExp(`^/${STORED_PATH}/([\\da-f]{32})$`);

/** Has every environment load the site again, and then reloads the browser or shows it the problem. */
export async function noteEdit(site: CompiledSite, { file, server, read }: HotUpdateOptions): Promise<void> {
  const graphs = Object.values(server.environments).map(({ moduleGraph }) => moduleGraph);
  const users = graphs.filter((graph) => graph.getModuleById(SITE_ID));
  const { client } = server.environments;
  // A missing file, which is nobody's input yet, may be what mends the site.
  const isSource = site.isSource(file) || (await problemOf(site)) !== undefined;
  const modules = users.flatMap((graph) => [...(graph.getModulesByFile(file) ?? [])]);
  // A module that only the app and the browser have is left to Vite, which may replace it with no reload.
  const isServerCode = client.moduleGraph.getModulesByFile(file) ? isImportedBySite(modules) : modules.length > 0;
  if (!isSource && !isServerCode) return;

  if (isSource) {
    // An editor may have emptied the file and not yet filled it. This waits for that.
    if (!join(file).startsWith(join(site.root, "public"))) await Promise.resolve(read()).catch(() => {});
    site.invalidate();
    for (const graph of users) graph.invalidateModule(graph.getModuleById(SITE_ID) as EnvironmentModuleNode);
  }
  const problem = await problemOf(site);
  server.watcher.add([...site.inputs].filter((path) => !path.includes("node_modules")));
  if (!problem) return client.hot.send({ type: "full-reload" });
  const { message, id, loc, frame, plugin } = problem;
  client.hot.send({ type: "error", err: { message, id, loc, frame, plugin, stack: "" } });
}

function isImportedBySite(modules: readonly EnvironmentModuleNode[]): boolean {
  const reached = new Set(modules);
  for (const { importers } of reached) for (const importer of importers) reached.add(importer);
  return [...reached].some(({ id }) => id === SITE_ID);
}

function problemOf(site: CompiledSite): Promise<ReturnType<typeof asViteError> | undefined> {
  return site.current().then(
    () => undefined,
    (error) => asViteError(error, site.root),
  );
}

/** Runs before the app. It gives a browser Vite's error page while the site has a problem, and a Worker its files. */
export function beforeApp(site: CompiledSite): Connect.NextHandleFunction {
  return (incoming, outgoing, next) => {
    const name = STORED_FILE.exec(incoming.url ?? "")?.[1];
    if (name)
      createStoredStream(site, name)
        .on("error", () => outgoing.writeHead(404).end())
        .pipe(outgoing);
    else if (incoming.headers.accept?.startsWith("text/html")) void problemOf(site).then(next);
    else next();
  };
}

/**
 * Runs last. Hono's development server keeps scripts and style sheets from the app, as it takes them for Vite's. If one
 * is the site's, this serves it. The app's mount prefix and locales are unknown here, so the end of the path decides.
 */
export function afterApp(site: CompiledSite): Connect.NextHandleFunction {
  return async (incoming, outgoing, next) => {
    const { manifests } = await site.current().catch(() => ({ manifests: undefined }));
    const { segments } = readPath((incoming.originalUrl ?? "").replace(/\?.*/s, ""));
    const paths = segments.map((_, start) => `/${segments.slice(start).join("/")}`);
    const [path, entry] =
      paths
        .map((each) => [each, manifests?.public[each] ?? manifests?.pages[each]] as const)
        .find(([, found]) => found) ?? [];
    if (!path || !entry) return next();
    outgoing.writeHead(200, {
      "content-type": lookup(path) ?? "application/octet-stream",
      "cache-control": "no-cache",
    });
    pipeline(createStoredStream(site, entry.hash), outgoing, () => {});
  };
}

function createStoredStream(site: CompiledSite, name: string): NodeJS.ReadableStream {
  return createReadStream(join(site.stored, name));
}

export function watchSite(site: CompiledSite, { watcher }: ViteDevServer): void {
  watcher.add(["pages", "public", "package.json"].map((name) => join(site.root, name)));
}
