// Modules that exist on some hosts only.
import { isBuiltin } from "node:module";
import type { Plugin } from "esbuild";

/** Node has these only from some version on. An import of one would stop any host that lacks it. */
const NOT_EVERYWHERE = /^node:(?:sqlite|sea|test)\b/;

export function onlyOnWorkers(specifier: string): string {
  return (
    `"${specifier}" exists only on Cloudflare Workers. Run the site with: npx wrangler dev. ` +
    "To run it here too, read bindings with getPlatform(request), or use import() where that module is needed."
  );
}

/** A module that throws when it is loaded. As CommonJS, it lets any name be imported from it. */
export function throwOnLoadModule(message: string): string {
  return `module.exports = {}; throw new Error(${JSON.stringify(message)});`;
}

/** A module that loads, and whose every export throws when it is called. */
export function throwOnCallModule(message: string): string {
  return `function fail() { throw new Error(${JSON.stringify(message)}); }
const exported = (_, name) => (name === "then" || name === "__esModule" ? undefined : fail);
module.exports = Object.setPrototypeOf(fail, new Proxy({}, { get: exported }));`;
}

/**
 * CommonJS that stands for a module which is left out of the bundle and can only be imported. If that is CommonJS
 * itself, its default export has all of its names.
 */
export function commonJsWrapper(specifier: string): string {
  return `import * as all from ${JSON.stringify(specifier)};
const { default: main, "module.exports": _main, ...named } = all;
module.exports = main && Object.keys(named).every((name) => named[name] === main[name]) ? main : all;`;
}

/**
 * Outside workerd, loading a `cloudflare:` module throws an explanation. `onStatic` is called for static imports, which
 * stop a server at start-up.
 */
export function cloudflarePlugin(onStatic: (specifier: string, importer: string) => void): Plugin {
  return {
    name: "cloudflare modules",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^cloudflare:/ }, ({ path, kind, importer }) => {
        if (kind === "import-statement") onStatic(path, importer);
        return { path, namespace: "cloudflare" };
      });
      onLoad({ filter: /^/, namespace: "cloudflare" }, ({ path }) => ({
        contents: throwOnLoadModule(onlyOnWorkers(path)),
      }));
    },
  };
}

/** Keeps Node's modules as imports, for a bundle that has no `require`. */
export const builtinPlugin: Plugin = {
  name: "node modules",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[a-z_][\w:/]*$/ }, ({ path, kind }) => {
      if (kind === "require-call" && NOT_EVERYWHERE.test(path)) return { path, namespace: "asked" };
      if (!isBuiltin(path)) return undefined;
      const prefixed = path.replace(/^(?:node:)?/, "node:");
      return kind === "require-call"
        ? { path: prefixed, namespace: "required" }
        : { path: prefixed, external: true, sideEffects: false };
    });
    onLoad({ filter: /^/, namespace: "asked" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule(${JSON.stringify(path)});`,
    }));
    onLoad({ filter: /^/, namespace: "required" }, ({ path }) => ({ contents: commonJsWrapper(path) }));
  },
};
