// A package that reads its own files by `__dirname` or `createRequire` finds them only where it is installed.
import { readFile } from "node:fs/promises";
import { relative, sep } from "node:path";
import type { Plugin } from "esbuild";
import { isOwnFile, packageNameOf } from "../../compiler/folder.ts";

const USES = /\b__(?:dir|file)name\b/;
const MAKES_REQUIRE = /\bcreateRequire\w*\(import\.meta\.url\b/;
/** What a `require` of a relative path names is copied into the build. Anything else is not. */
const REQUIRES_MORE = /(?:\b_*require[\w$]*|\.url\))\((?!["']\.)/;
const OWN_URL = /\bimport\.meta\.url(?=\)| \?\?)/g;
const DECLARES = /\b__(?:dir|file)name\s*=[^=]/;

/**
 * Gives such a package's modules the paths that they have when it is installed in `dist` or above it. `onUse` hears
 * the name of each. The server's banner defines `__installed`.
 */
export function packageFilesPlugin(root: string, onUse: (name: string) => void): Plugin {
  return {
    name: "package files",
    setup({ onLoad }) {
      onLoad({ filter: /[\\/]node_modules[\\/].*\.[cm]?js$/, namespace: "file" }, async ({ path, with: { type } }) => {
        const source = type || isOwnFile(path) ? "" : await readFile(path, "utf8");
        const usesNames = USES.test(source) && !DECLARES.test(source);
        if (!usesNames && !(MAKES_REQUIRE.test(source) && REQUIRES_MORE.test(source))) return undefined;
        const fromRoot = relative(root, path).replaceAll(sep, "/");
        const inPackages = fromRoot.replace(/.*node_modules\//, "");
        onUse(packageNameOf(inPackages));
        const places = JSON.stringify([
          `./node_modules/${inPackages}`,
          `../${fromRoot}`,
          `../node_modules/${inPackages}`,
        ]);
        const installed = `__installed(${places})`;
        const code = source.replace(/^#!.*/, "").replace(OWN_URL, () => `${installed}.url`);
        return { contents: usesNames ? `var { __filename, __dirname } = ${installed};${code}` : code };
      });
    },
  };
}
