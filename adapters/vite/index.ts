import { cpSync, readdirSync, rmSync } from "node:fs";
import { dirname, join, posix, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { EnvironmentOptions, Plugin, ResolvedConfig } from "vite";
import { checkNames, checkOption } from "../../src/base/options.ts";
import { SITE_MODULE } from "../../src/bundler/entries.ts";
import { isInstalled } from "../../src/compiler/find-import.ts";
import { PACKAGE_ROOT, siteRoot } from "../../src/compiler/folder.ts";
import { MODES, type Mode } from "../../src/site/site.ts";
import { CompiledSite } from "./compiled-site.ts";
import { afterApp, beforeApp, noteEdit, watchSite } from "./dev.ts";
import { asViteError, FILES_FOLDER, moduleCode, SITE_ID, STORED_PATH } from "./module.ts";

/** The options of the Vite plugin `utopia`. */
export interface UtopiaOptions {
  /** The folder that holds `pages/`, from Vite's root. Default: that root. */
  dir?: string;
}

/** Stands for the way from a chunk to the site's files, until the chunk has a name. */
const WAY_TO_FILES = "__UTOPIA_FILES__";
const RUNTIME_ENTRIES = ["", "/layer", "/internal/templates", "/internal/files", "/internal/vite"];

/**
 * Makes the Vite plugin that compiles a site. The server's code gets it as `import site from "utopia:site"`, and the
 * site's controllers are modules of Vite's own graph.
 *
 * @example
 * export default defineConfig({ plugins: [utopia(), cloudflare()] });
 */
export function utopia(options: UtopiaOptions = {}): Plugin[] {
  checkNames(options, "utopia", ["dir"]);
  const { dir = "." } = options;
  checkOption(typeof dir === "string", "utopia", "dir must be the path of the folder that holds pages/.");
  let site: CompiledSite;

  const compiling: Plugin = {
    name: "utopia",
    enforce: "pre",

    configEnvironment(_name, environment) {
      if (!isWorker(environment)) return undefined;
      // Vite cannot see what the generated module imports, and would start the Worker again on finding each package.
      const include = isInstalled(PACKAGE_ROOT) ? RUNTIME_ENTRIES.map((entry) => `utopia-fetch${entry}`) : [];
      return { optimizeDeps: { include, entries: [posix.join(dir, "pages/**/controller.*")] } };
    },
    configResolved(config) {
      site = new CompiledSite(siteRoot(resolve(config.root, dir)), modeOf(config), config.command === "build");
    },

    buildStart() {
      const { command, consumer, root, build } = this.environment.config;
      if (command !== "build" || consumer === "client" || !build.write) return;
      // @hono/vite-build keeps the output folder, and makes each folder that it finds there public.
      rmSync(resolve(root, build.outDir, FILES_FOLDER), { recursive: true, force: true });
    },
    resolveId: (id) => (id === SITE_MODULE ? SITE_ID : undefined),
    async load(id) {
      if (id !== SITE_ID) return undefined;
      const { config } = this.environment;
      const isBuild = config.command === "build";
      if (config.consumer === "client" && site.mode !== "test") {
        this.error(`"${SITE_MODULE}" holds the server's code, which visitors must not get. Import it on the server.`);
      }
      const compilation = await site.current().catch((error: unknown) => Promise.reject(asViteError(error, site.root)));
      const onDisk = isBuild
        ? `new URL("${WAY_TO_FILES}", import.meta.url).href`
        : JSON.stringify(pathToFileURL(dirname(site.stored) + sep));
      const clientUrl = !isBuild && site.mode === "development" ? posix.join(config.base, "@vite/client") : undefined;
      return moduleCode(compilation, { folderUrl: isWorker(config) ? undefined : onDisk, isBuild, clientUrl });
    },

    renderChunk(code, { moduleIds, fileName, viteMetadata }) {
      if (!moduleIds.includes(SITE_ID)) return undefined;
      // Cloudflare's plugin moves the assets that a Worker imports to the folder of its binding.
      for (const name of readdirSync(site.stored)) viteMetadata?.importedAssets.add(`${STORED_PATH}/${name}`);
      const way = `./${posix.relative(posix.dirname(fileName), FILES_FOLDER)}/`;
      return { code: code.replaceAll(WAY_TO_FILES, way), map: null };
    },
    writeBundle({ dir: out = "" }, bundle) {
      const hasSite = Object.values(bundle).some((file) => file.type === "chunk" && file.moduleIds.includes(SITE_ID));
      if (hasSite) cpSync(site.stored, join(out, STORED_PATH), { recursive: true });
    },

    configureServer(server) {
      watchSite(site, server);
      server.middlewares.use(beforeApp(site));
    },
    async hotUpdate(update) {
      // Vite asks for the browser's environment first, and then for each of the others.
      if (this.environment.name === "client") await noteEdit(site, update);
      const own = this.environment.moduleGraph.getModuleById(SITE_ID);
      return own && !own.transformResult ? [...update.modules, own] : undefined;
    },
  };

  const serving: Plugin = {
    name: "utopia:files",
    enforce: "post",
    configureServer: (server) => () => void server.middlewares.use(afterApp(site)),
  };
  return [compiling, serving];
}

function isWorker({ resolve }: Pick<EnvironmentOptions, "resolve">): boolean {
  return resolve?.conditions?.includes("workerd") ?? false;
}

function modeOf({ mode, command }: ResolvedConfig): Mode {
  return MODES.find((each) => each === mode) ?? (command === "build" ? "production" : "development");
}
