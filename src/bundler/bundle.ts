import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { type BuildOptions, build, type Message, type Plugin } from "esbuild";
import { appFile } from "../compiler/folder.ts";
import { fileProblem, type Problem, SiteError } from "../compiler/problem.ts";
import { bundlerError, explainMessage } from "../loader/bundler-error.ts";
import { hashOf } from "../loader/disk/files.ts";
import { builtinPlugin, cloudflarePlugin } from "../loader/hosts.ts";
import { findInstrumentation } from "../loader/instrument.ts";
import { type IsOwnModule, withFewerNames } from "../loader/names.ts";
import { BASE_BUILD_OPTIONS } from "../loader/transpile.ts";
import { wasmFromDisk, wasmFromEither, wasmFromUpload } from "../loader/wasm.ts";
import type { Mode } from "../site/site.ts";
import { Copies } from "./copies.ts";
import {
  SITE_MODULE,
  type SiteModule,
  STORE_OBJECT_EXPORT,
  serverBanner,
  serverEntry,
  workerBanner,
  workerEntry,
} from "./entries.ts";
import { minify } from "./minify.ts";
import { ownModulesOf } from "./own-modules.ts";
import { type Addon, Addons } from "./plugins/addons.ts";
import { fileUrlPlugin, type ThreadModule } from "./plugins/file-urls.ts";
import { instrumentedPlugin } from "./plugins/instrumented.ts";
import { packageFilesPlugin } from "./plugins/package-files.ts";
import { installCommand, optionalPackagesPlugin, ownPackagePlugin, sharedPackagesPlugin } from "./plugins/packages.ts";
import { wasmPlugin } from "./plugins/wasm.ts";
import { SITE_FILE_SUFFIX, SiteFile } from "./site-file.ts";

export interface BundleOptions {
  readonly root: string;
  readonly mode: Mode;
  /** The folder to write to. It is beside `dist`, so that the paths in source maps hold there too. */
  readonly out: string;
  readonly site: SiteModule;
  readonly external: readonly string[];
  readonly worker: boolean;
}

export interface BundleResult {
  /** Warnings for the user. */
  readonly notes: readonly string[];
  /** The native addons that have to be installed beside the build. */
  readonly addons: readonly Addon[];
  /** Why there is no `worker.js`, if there is none. */
  readonly noWorker: string | undefined;
}

/** Writes `server.js`, `worker.js`, `site.js`, a file for each module that is run on a thread, and the copies. */
export function bundle(options: BundleOptions): Promise<BundleResult> {
  const siteFile = new SiteFile(options.out, options.site.code);
  return new Bundler(options, siteFile).run().finally(() => siteFile.remove());
}

class Bundler {
  readonly #options: BundleOptions;
  readonly #siteFile: SiteFile;
  readonly #copies: Copies;
  readonly #addons = new Addons();
  readonly #threads = new Map<string, ThreadModule>();
  readonly #notes = new Set<string>();
  /** The text of each file, by its name. */
  readonly #outputs = new Map<string, string>();

  constructor(options: BundleOptions, siteFile: SiteFile) {
    this.#options = options;
    this.#siteFile = siteFile;
    this.#copies = new Copies(options.out);
  }

  async run(): Promise<BundleResult> {
    const app = appFile(this.#options.root);
    await this.#bundleServer(app);
    await this.#bundle("site.js", this.#forHostProgram());
    let noWorker = this.#options.worker ? await this.#bundleWorker(workerEntry(app)) : undefined;
    // The name in that function's error survives minifying, and is left only if something calls the function.
    if (this.#outputs.get("worker.js")?.includes('"durableObjectStore"')) {
      noWorker = await this.#bundleWorker(`${workerEntry(app)}\n${STORE_OBJECT_EXPORT}`);
    }
    await this.#bundleThreads();
    this.#write();
    return { notes: [...this.#notes].sort(), addons: this.#addons.external, noWorker };
  }

  async #bundleServer(app: string | undefined): Promise<void> {
    const { root } = this.#options;
    const { plugins = [], ...options } = this.#forServers();
    const instrumentation = findInstrumentation(root);
    const onExternal = (name: string): void =>
      void this.#notes.add(
        `${name} is not bundled, for the sake of instrument.ts. Where dist/ is deployed, run: ${installCommand(root, name)}`,
      );
    if (instrumentation) plugins.unshift(instrumentedPlugin(instrumentation.packages, onExternal));
    await this.#bundle("server.js", { ...options, plugins, ...this.#entry(serverEntry(app, instrumentation?.file)) });
  }

  #forServers(): BuildOptions {
    const { root, mode, external } = this.#options;
    const onCloudflareImport = (specifier: string, importer: string): void =>
      void this.#notes.add(
        `server.js will not start: ${this.#siteFile.rename(relative(root, importer))} imports "${specifier}".`,
      );
    const onOwnFiles = (name: string): void =>
      void this.#notes.add(
        `${name} may read files of its own. If so, where dist/ is deployed, run: ${installCommand(root, name)}`,
      );
    return {
      platform: "node",
      banner: { js: serverBanner(mode) },
      external: [...external, "bun", "bun:*"],
      plugins: [
        this.#siteFile.plugin,
        ownPackagePlugin,
        cloudflarePlugin(onCloudflareImport),
        wasmPlugin(this.#copies, wasmFromDisk),
        this.#addons.forServers(this.#copies),
        optionalPackagesPlugin("external"),
        packageFilesPlugin(root, onOwnFiles),
        this.#fileUrlPlugin(),
      ],
    };
  }

  #forHostProgram(): BuildOptions {
    const { root, external } = this.#options;
    return {
      ...this.#entry(`export { default, site } from "${SITE_MODULE}";`),
      platform: "neutral",
      packages: "external",
      define: { __dirname: "import.meta.dirname", __filename: "import.meta.filename" },
      external: [...external],
      plugins: [
        this.#siteFile.plugin,
        builtinPlugin,
        wasmPlugin(this.#copies, wasmFromEither),
        sharedPackagesPlugin(root, this.#addons, external),
        this.#addons.forServers(this.#copies),
        this.#fileUrlPlugin(),
      ],
    };
  }

  /**
   * Returns the reason if the worker cannot be bundled. `server.js` was built first, so that reason is specific to
   * Workers.
   */
  async #bundleWorker(entry: string): Promise<string | undefined> {
    const { mode, external } = this.#options;
    try {
      await this.#bundle("worker.js", {
        ...this.#entry(entry),
        platform: "browser",
        conditions: ["workerd", "worker"],
        minify: true,
        banner: { js: workerBanner(mode) },
        define: { "import.meta.url": '"file:///worker.js"', "process.env.NODE_ENV": JSON.stringify(mode) },
        external: [...external, "cloudflare:*", "bun", "bun:*"],
        plugins: [
          this.#siteFile.plugin,
          ownPackagePlugin,
          builtinPlugin,
          wasmPlugin(this.#copies, wasmFromUpload),
          this.#addons.forWorker(),
          optionalPackagesPlugin("throwing"),
        ],
      });
    } catch (error) {
      if (!(error instanceof SiteError)) throw error;
      return [...new Set(error.problems.map(explainForWorkers))].join("\n");
    }
    for (const { name } of this.#addons.inWorker) this.#notes.add(`On Workers, any use of ${name} will fail.`);
    return undefined;
  }

  /** A thread's module may refer to further thread modules, which are added to the map during the loop. */
  async #bundleThreads(): Promise<void> {
    const hasActors = [...this.#threads.values()].some(({ name }) => name.startsWith("thread-bootstrap-"));
    const siteHasActors = /"utopia-fetch\/actor"/.test(this.#outputs.get("site.js") ?? "");
    for (const [path, { name, isCertain }] of this.#threads) {
      if (!isCertain && !hasActors && !siteHasActors) continue;
      await this.#bundle(name, { ...this.#forServers(), entryPoints: [path] }).catch((error: unknown) => {
        if (isCertain || !(error instanceof SiteError)) throw error;
        this.#notes.add(`${relative(this.#options.root, path)} can be read, but not run: ${error.message}`);
      });
    }
  }

  async #bundle(name: string, options: BuildOptions): Promise<void> {
    const { root, out, site } = this.#options;
    const translate = ({ location, text }: Message): Problem | undefined => {
      if (!location || this.#siteFile.rename(location.file) !== SITE_MODULE) return undefined;
      const check = text.startsWith("No matching export") ? site.checks[location.line - 1] : undefined;
      return check?.() ?? fileProblem(SITE_MODULE, explainMessage(text));
    };
    const place: BuildOptions = { absWorkingDir: root, outfile: join(out, name) };
    const { outputFiles = [], metafile } = await build({
      ...BASE_BUILD_OPTIONS,
      bundle: true,
      loader: { [SITE_FILE_SUFFIX]: "js" },
      sourcemap: "linked",
      ...options,
      ...place,
      minify: false,
      metafile: true,
    }).catch((error: unknown) => {
      throw bundlerError(error, root, translate);
    });
    const isOwnModule = ownModulesOf(metafile, root);
    for (const { path, text: given } of outputFiles) {
      const text = this.#siteFile.rename(given);
      this.#outputs.set(
        relative(out, path),
        path.endsWith(".js") && !options.minify ? withFewerNames(text, isOwnModule, site.prefix) : text,
      );
    }
    if (options.minify) await this.#minify(name, isOwnModule);
  }

  async #minify(name: string, isOwnModule: IsOwnModule): Promise<void> {
    const [code = "", map = ""] = [name, `${name}.map`].map((each) => this.#outputs.get(each));
    const small = await minify({ code, map }, isOwnModule, this.#options.site.prefix);
    this.#outputs.set(name, `${small.code}//# sourceMappingURL=${name}.map\n`).set(`${name}.map`, small.map);
  }

  /**
   * Each thread bundle's name has a hash of all thread bundles, so a later build cannot change the code that a running
   * server starts.
   */
  #write(): void {
    const names = [...this.#threads.values()].map(({ name }) => name).sort();
    const content = hashOf(names.map((name) => this.#outputs.get(name)).join());
    const rename = (text: string): string =>
      text.replace(/thread-[\w-]+-[\da-f]{8}\.js/g, (name) =>
        names.includes(name) ? name.replace(/\w{8}(?=\.js$)/, hashOf(name + content).slice(0, 8)) : name,
      );
    for (const [name, text] of this.#outputs) {
      const path = join(this.#options.out, rename(name));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, rename(text));
    }
  }

  #entry(contents: string): BuildOptions {
    return { stdin: { contents, resolveDir: this.#options.root, sourcefile: "entry.js" } };
  }

  #fileUrlPlugin(): Plugin {
    return fileUrlPlugin({
      root: this.#options.root,
      copies: this.#copies,
      threads: this.#threads,
      notes: this.#notes,
    });
  }
}

function explainForWorkers({ file, line, message }: Problem): string {
  const place = file === SITE_MODULE ? "A template" : `${file}:${line}`;
  const missing = /^Could not resolve (".*")/.exec(message)?.[1];
  if (missing) return `${place} imports ${missing}, which exists only for Node.`;
  return /"\.node" files/.test(message) ? `${place} loads a native addon.` : `${place}: ${message}`;
}
