import { readFileSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { build, type Plugin } from "esbuild";
import { findAlias, findImport, isInstalled, isOwnPackage } from "../../compiler/find-import.ts";
import { findPackage, PACKAGE_ROOT, packageNameOf } from "../../compiler/folder.ts";
import { findInstalled } from "../../compiler/imports.ts";
import { commonJsWrapper, throwOnLoadModule } from "../../loader/hosts.ts";
import { needsCompiling } from "../../loader/transpile.ts";
import { type Addons, PACKAGE_IMPORT, readPackage } from "./addons.ts";

/**
 * Resolves every import of this package to the running copy. A second copy could not read the first one's request
 * state.
 */
export const ownPackagePlugin: Plugin = {
  name: "own package",
  setup(plugin) {
    plugin.onResolve({ filter: /^utopia-fetch(?:\/|$)/ }, ({ path, kind, pluginData }) =>
      pluginData ? undefined : plugin.resolve(path, { kind, resolveDir: PACKAGE_ROOT, pluginData: true }),
    );
  },
};

/**
 * For `site.js`, which shares its packages with the program that imports it. Only what that program could not
 * import is bundled: TypeScript, data, a path that only a bundler can follow, or another version of a package.
 */
export function sharedPackagesPlugin(root: string, addons: Addons, external: readonly string[]): Plugin {
  async function fileToBundle(specifier: string, folder: string, isData: boolean): Promise<string | undefined> {
    const name = packageNameOf(specifier);
    if (isOwnPackage(specifier) || external.includes(name)) return undefined;
    const alias = await findAlias(build, specifier, folder);
    if (alias) return alias;
    if (!isData && addons.find(specifier, folder)) return undefined;

    const [here, atRoot] = [folder, root].map((from) => findPackage(from, name)).map((at) => at && realpathSync(at));
    const shared = !isData && here === atRoot && findInstalled(specifier, root);
    const canBeShared = shared && !needsCompiling(shared) && !/\.(?:json|txt|css)$/.test(shared);
    return canBeShared ? undefined : findImport(build, specifier, folder);
  }

  return {
    name: "shared packages",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: PACKAGE_IMPORT }, async ({ path, resolveDir, kind, namespace, with: { type } }) => {
        if (isBuiltin(path)) return undefined;
        if (namespace === "shared") return { path, external: true };
        const file = await fileToBundle(path, resolveDir, type !== undefined);
        if (file) return { path: file };
        // One that is not installed is optional, and its `require` is left to throw.
        const isRequired = kind === "require-call" && findPackage(root, packageNameOf(path));
        // Node would give an import only the names that it can see in the package's text.
        const needsNames = kind === "import-statement" && !isOwnPackage(path) && isCommonJs(findInstalled(path, root));
        return isRequired || needsNames ? { path, namespace: "shared" } : { path, external: true };
      });
      onLoad({ filter: /^/, namespace: "shared" }, ({ path }) => ({ contents: commonJsWrapper(path) }));
    },
  };
}

/**
 * A package may lazily load others that are not installed, such as a driver for each database. That fails only at run
 * time, if it does load one.
 */
export function optionalPackagesPlugin(leave: "external" | "throwing"): Plugin {
  return {
    name: "optional packages",
    setup({ onResolve, onLoad, resolve }) {
      onResolve({ filter: PACKAGE_IMPORT }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        const isLazy = kind === "require-call" || kind === "dynamic-import";
        if (
          pluginData ||
          !isLazy ||
          !isInstalled(importer) ||
          isBuiltin(path) ||
          findPackage(resolveDir, packageNameOf(path))
        )
          return undefined;
        // The package may give the name a meaning of its own, in its `browser` field.
        const { errors } = await resolve(path, { kind, importer, resolveDir, pluginData: true });
        if (errors.length === 0) return undefined;
        return leave === "external" ? { path, external: true } : { path, namespace: "missing" };
      });
      onLoad({ filter: /^/, namespace: "missing" }, ({ path }) => ({
        contents: throwOnLoadModule(`Cannot find module '${path}'`),
      }));
    },
  };
}

/** Judges by the file's text, as `package.json` need not state the module type. */
function isCommonJs(path: string | undefined): boolean {
  return (
    path !== undefined &&
    /\.c?js$/.test(path) &&
    !/(?:^|[;}])\s*(?:import|export)[\s{*]/m.test(readFileSync(path, "utf8"))
  );
}

/** The command that installs a package in the version that the site has. */
export function installCommand(root: string, name: string): string {
  const folder = findPackage(root, name);
  const version = folder && readPackage(folder).version;
  return `npm install ${name}${version ? `@${version}` : ""}`;
}
