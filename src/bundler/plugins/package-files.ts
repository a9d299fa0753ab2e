// A package that finds files relative to its own modules works only with the paths at which it is installed.
import { readFile } from "node:fs/promises";
import { relative, sep } from "node:path";
import type { Plugin } from "esbuild";
import { isOwnFile, packageNameOf } from "../../compiler/folder.ts";

const USES_NAMES = /\b__(?:dir|file)name\b/;
const DECLARES_NAMES = /\b__(?:dir|file)name\s*=[^=]/;
const RESOLVES = /(?<![\w$.])require(?=\.resolve\(["']\.)/g;
const MAKES_REQUIRE = /\bcreateRequire\w*\(import\.meta\.url\b/;
const REQUIRE_CALL = /(?:\b_*require[\w$]*|\.url\))\((["']\.[^"']*\.json["'])?/g;
const OWN_URL = /\bimport\.meta\.url(?=\)| \?\?)/g;

/**
 * Gives such a package's modules the paths that they have when it is installed in `dist` or above it. `onUse` is called
 * with each such package's name. The server's banner defines `__installed` and `__createRequire`.
 */
export function packageFilesPlugin(root: string, onUse: (name: string) => void): Plugin {
  return {
    name: "package files",
    setup({ onLoad }) {
      onLoad({ filter: /[\\/]node_modules[\\/].*\.[cm]?js$/, namespace: "file" }, async ({ path, with: { type } }) => {
        const source = type || isOwnFile(path) ? "" : await readFile(path, "utf8");
        const fromRoot = relative(root, path).replaceAll(sep, "/");
        const inPackages = fromRoot.replace(/.*node_modules\//, "");
        const places = [`./node_modules/${inPackages}`, `../${fromRoot}`, `../node_modules/${inPackages}`];
        const contents = relocateModule(source, `__installed(${JSON.stringify(places)})`);
        if (contents === source) return undefined;
        onUse(packageNameOf(inPackages));
        return { contents };
      });
    },
  };
}

/** `installed` is an expression for the module's `url`, `__filename` and `__dirname`. */
function relocateModule(source: string, installed: string): string {
  let code = source.replace(RESOLVES, () => `__createRequire(${installed}.url)`);
  if (MAKES_REQUIRE.test(source) && !requiresOnlyJson(source)) code = code.replace(OWN_URL, () => `${installed}.url`);
  if (!USES_NAMES.test(source) || DECLARES_NAMES.test(source)) return code;
  return `var { __filename, __dirname } = ${installed};${code.replace(/^#!.*/, "")}`;
}

/**
 * Required JSON files are copied into the build. Required modules are not, as a copy would lack its own dependencies.
 */
function requiresOnlyJson(source: string): boolean {
  const calls = [...source.matchAll(REQUIRE_CALL)];
  return calls.length > 0 && calls.every(([, path]) => path);
}
