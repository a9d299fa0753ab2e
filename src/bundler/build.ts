import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPackage } from "../compiler/folder.ts";
import { formatProblem } from "../compiler/problem.ts";
import { makeClientFiles } from "../loader/client.ts";
import { resolveSiteOptions, type SiteOptions } from "../loader/load.ts";
import { compileSite } from "../loader/program.ts";
import { readSettings } from "../loader/settings.ts";
import type { Mode } from "../site/site.ts";
import { AssetWriter, listFiles } from "./assets.ts";
import { bundle } from "./bundle.ts";
import { checkCloudflareLimits } from "./cloudflare-limits.ts";
import { COPIES, listCopies } from "./copies.ts";
import { SITE_TYPES, siteModule } from "./entries.ts";
import { storeHashed } from "./hashed.ts";
import type { Addon } from "./plugins/addons.ts";
import { installCommand } from "./plugins/packages.ts";
import { isRunning } from "./process.ts";
import { prune } from "./prune.ts";

export interface Build {
  readonly dist: string;
  /** Warnings for the user. */
  readonly notes: readonly string[];
  /** Why there is no `worker.js`, if there is none. */
  readonly noWorker: string | undefined;
}

const STAGING = ".dist-";

/**
 * Builds a site into its `dist` folder, as `utopia build` does, and gives that folder's path.
 * Throws `SiteError` if it does not compile, and then leaves the previous build whole. Notes go to `console.warn`.
 *
 * @example
 * await buildSite("my-site"); // then: node my-site/dist/server.js
 */
export async function buildSite(folder: string | URL = ".", options: SiteOptions = {}): Promise<string> {
  const { root, mode } = resolveSiteOptions("buildSite", folder, options);
  const { dist, notes, noWorker } = await build(root, mode);
  for (const note of noWorker ? [...notes, noWorker] : notes) console.warn(note);
  return dist;
}

export async function build(root: string, mode: Mode, onProgress: (step: string) => void = () => {}): Promise<Build> {
  onProgress("Compiling templates");
  const settings = readSettings(root);
  const { external, postcss, worker } = settings;
  const program = await compileSite(root, mode, settings);
  const client = await makeClientFiles(program.assets, { root, mode, postcss });
  const dist = join(root, "dist");
  const out = stagingFolder(root);

  try {
    const files = listFiles(root, settings);
    const assets = new AssetWriter(join(out, "assets"), join(dist, "assets"));
    let stored = 0;
    const onFile = (): void => {
      stored++;
      onProgress(`Storing files ${stored}/${files.public.length + files.pages.length}`);
    };
    const manifests = {
      public: { ...(await storeHashed(client, assets, out, dist)), ...(await assets.write(files.public, onFile)) },
      pages: await assets.write(files.pages, onFile),
    };

    onProgress("Bundling");
    const { notes, addons, noWorker } = await bundle({
      root,
      mode,
      out,
      site: siteModule(program, manifests, client.paths),
      external,
      worker,
    });
    const limits =
      noWorker || !worker ? [] : checkCloudflareLimits(join(out, "worker.js"), manifests, assets.names.size);
    writeFileSync(join(out, "site.d.ts"), SITE_TYPES);
    writeFileSync(join(out, "package.json"), '{ "type": "module" }\n');

    publish(out, dist);
    prune(dist);
    return {
      dist,
      notes: [
        ...client.warnings.map(formatProblem),
        ...addons.map(describeAddon),
        ...describeExternal(root, external),
        ...notes,
        ...limits,
      ],
      noWorker: noWorker && `There is no worker.js, so the site cannot be deployed to Workers:\n${noWorker}`,
    };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

function describeAddon({ name, version }: Addon): string {
  return `${name} is a native addon, and is not bundled. Where dist/ is deployed, run: npm install ${name}@${version}`;
}

function describeExternal(root: string, external: readonly string[]): string[] {
  return external
    .filter((name) => findPackage(root, name))
    .map((name) => `${name} is listed as external. Where dist/ is deployed, run: ${installCommand(root, name)}`);
}

/** Makes a folder to build in, and clears away those of builds that were killed. */
function stagingFolder(root: string): string {
  for (const name of readdirSync(root)) {
    const owner = /^\.dist-(\d+)-[\da-f]{8}(?:\.\w+)?$/.exec(name)?.[1];
    if (owner && !isRunning(Number(owner))) rmSync(join(root, name), { recursive: true, force: true });
  }
  const out = join(root, `${STAGING}${process.pid}-${crypto.randomUUID().slice(0, 8)}`);
  mkdirSync(join(out, "assets"), { recursive: true });
  return out;
}

/**
 * Moves a build into `dist`, with one atomic rename for each file. Assets and copies are never overwritten and are
 * moved first, so at every moment each entry point in `dist` is complete and has all of its files.
 */
function publish(out: string, dist: string): void {
  mkdirSync(join(dist, "assets"), { recursive: true });
  const assets = readdirSync(join(out, "assets")).map((name) => join("assets", name));
  const copies = listCopies(out)
    .map((hash) => join(COPIES, hash))
    .filter((name) => !existsSync(join(dist, name)));
  if (copies.length > 0) mkdirSync(join(dist, COPIES), { recursive: true });
  const rest = readdirSync(out).filter((name) => name !== "assets" && name !== COPIES);
  for (const name of ["worker.js", "worker.js.map"])
    if (!rest.includes(name)) rmSync(join(dist, name), { force: true });
  const isEntry = (name: string): number => Number(/^(?:server|worker|site)\.js$/.test(name));
  for (const name of [...assets, ...copies, ...rest.sort((first, second) => isEntry(first) - isEntry(second))]) {
    renameSync(join(out, name), join(dist, name));
  }
}
