import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { type BuildOptions, build, type Message, type Plugin } from "esbuild";
import { appFile, PACKAGE_ROOT } from "../compiler/folder.ts";
import type { Problem } from "../compiler/problem.ts";
import { hashOf } from "../disk/files.ts";
import type { Mode } from "../site/site.ts";
import { bundlerError } from "./bundler-error.ts";
import { SITE_MODULE, type SiteModule, serverEntry, workerEntry } from "./entries.ts";

export interface BundleJob {
  readonly root: string;
  readonly mode: Mode;
  /** The folder to write to. It is beside `dist`, so that the paths in source maps hold there too. */
  readonly out: string;
  readonly site: SiteModule;
  readonly external: readonly string[];
}

const THREAD_URL = /new URL\(\s*(["'])(\.\.?\/[^"']+\.m?[jt]s)\1\s*,\s*import\.meta\.url\s*,?\s*\)/g;

/** Bundled CommonJS packages expect these. */
const COMMONJS_NAMES = `import { createRequire as __createRequire } from "node:module";
import { fileURLToPath as __toPath } from "node:url";
var require = __createRequire(import.meta.url), __filename = __toPath(import.meta.url), __dirname = __toPath(new URL(".", import.meta.url));`;

/** Writes `server.js`, `worker.js`, `site.js`, and a file for each module that is run on a thread. */
export async function bundle(job: BundleJob): Promise<void> {
  const { root, mode, site, external } = job;
  const app = appFile(root);
  const threads = new Map<string, string>();
  const entry = (contents: string): BuildOptions => ({ stdin: { contents, resolveDir: root, sourcefile: "entry.js" } });
  const forServers: BuildOptions = {
    platform: "node",
    banner: { js: COMMONJS_NAMES },
    external: [...external, "cloudflare:*", "bun", "bun:*"],
    plugins: [sitePlugin(job), ownPackagePlugin, threadPlugin(root, threads)],
  };

  await run(job, "server.js", { ...forServers, ...entry(serverEntry(app)) });
  await run(job, "site.js", {
    ...entry(`export { default, site } from "${SITE_MODULE}";`),
    platform: "neutral",
    packages: "external",
    plugins: [sitePlugin(job), threadPlugin(root, threads)],
  });
  await run(job, "worker.js", {
    ...entry(workerEntry(app)),
    platform: "browser",
    conditions: ["workerd", "worker"],
    minify: true,
    define: { "import.meta.url": '"file:///worker.js"', "process.env.NODE_ENV": JSON.stringify(mode) },
    external: [...external, "cloudflare:*", "bun", "bun:*"],
    plugins: [sitePlugin(job), ownPackagePlugin, builtinPlugin],
  });
  // A thread's module may name further ones, which join the map as it is walked.
  for (const [path, name] of threads) await run(job, name, { ...forServers, entryPoints: [path] });

  async function run({ out }: BundleJob, name: string, options: BuildOptions): Promise<void> {
    const shared: BuildOptions = { bundle: true, format: "esm", target: "es2022", charset: "utf8", logLevel: "silent" };
    const maps: BuildOptions = { sourcemap: "linked", sourcesContent: false };
    await build({ ...shared, ...maps, ...options, absWorkingDir: root, outfile: join(out, name) }).catch(
      (error: unknown) => {
        throw bundlerError(error, root, translate);
      },
    );
  }

  function translate({ location, text }: Message): Problem | undefined {
    const isCheck = location?.file === SITE_MODULE && text.startsWith("No matching export");
    return isCheck ? site.checks[location.line - 1]?.() : undefined;
  }
}

function sitePlugin({ root, site }: BundleJob): Plugin {
  return {
    name: "site",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^utopia:site$/ }, () => ({ path: "site", namespace: "utopia" }));
      onLoad({ filter: /^site$/, namespace: "utopia" }, () => ({ contents: site.code, resolveDir: root }));
    },
  };
}

/** A second copy of this package would not know the requests of the first, so all imports get the running one. */
const ownPackagePlugin: Plugin = {
  name: "own package",
  setup(plugin) {
    plugin.onResolve({ filter: /^utopia-fetch(?:\/|$)/ }, ({ path, kind, pluginData }) =>
      pluginData ? undefined : plugin.resolve(path, { kind, resolveDir: PACKAGE_ROOT, pluginData: true }),
    );
  },
};

/** Workers has Node's modules as imports but has no `require`, so a required one goes through a small module. */
const builtinPlugin: Plugin = {
  name: "node modules on Workers",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[a-z_][\w:/]*$/ }, ({ path, kind }) => {
      if (!isBuiltin(path)) return undefined;
      const prefixed = path.replace(/^(?:node:)?/, "node:");
      return kind === "require-call"
        ? { path: prefixed, namespace: "required" }
        : { path: prefixed, external: true, sideEffects: false };
    });
    onLoad({ filter: /^/, namespace: "required" }, ({ path }) => ({
      contents: `import builtin from "${path}"; module.exports = builtin;`,
    }));
  },
};

/** Gives each module that is named by `new URL("./module.ts", import.meta.url)` a bundle of its own. */
function threadPlugin(root: string, threads: Map<string, string>): Plugin {
  return {
    name: "threads",
    setup({ onLoad }) {
      onLoad({ filter: /\.m?[jt]s$/, namespace: "file" }, async ({ path }) => {
        const source = await readFile(path, "utf8");
        const contents = source.replace(THREAD_URL, (call, _quote, specifier: string) => {
          const target = resolve(dirname(path), specifier);
          if (!existsSync(target)) return call;
          const name = `thread-${basename(target, extname(target)).replace(/\W/g, "-")}-${hashOf(relative(root, target)).slice(0, 8)}.js`;
          threads.set(target, name);
          return `new URL("./${name}", import.meta.url)`;
        });
        return contents === source ? undefined : { contents, loader: path.endsWith("ts") ? "ts" : "js" };
      });
    },
  };
}
