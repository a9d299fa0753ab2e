import type { Plugin } from "esbuild";
import { packageNameOf } from "../../compiler/folder.ts";
import { PACKAGE_IMPORT } from "./addons.ts";

/** These patch Node's loader, and keep their state in modules that must exist only once. */
const TRACING_PACKAGE = /^@(?:opentelemetry|sentry)\//;

/**
 * Leaves the packages that `instrument.ts` may patch out of the bundle. Each is loaded by `require` at the place of its
 * import, as an `import` would be moved above the code of that file. `onExternal` is told of each package.
 */
export function instrumentedPlugin(packages: readonly string[], onExternal: (name: string) => void): Plugin {
  return {
    name: "instrumented packages",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: PACKAGE_IMPORT }, ({ path, kind, namespace }) => {
        const isPatched = packages.includes(packageNameOf(path));
        if (!isPatched && !TRACING_PACKAGE.test(path)) return undefined;
        onExternal(packageNameOf(path));
        const isImport = kind === "import-statement" && namespace !== "required";
        return isPatched && isImport ? { path, namespace: "required" } : { path, external: true };
      });
      onLoad({ filter: /^/, namespace: "required" }, ({ path }) => ({
        contents: `module.exports = require(${JSON.stringify(path)});`,
      }));
    },
  };
}
