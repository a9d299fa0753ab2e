import { build, type Plugin } from "esbuild";
import { findImport } from "../../compiler/find-import.ts";
import type { Copies } from "../copies.ts";

/** Copies each imported `.wasm` file into the build. `moduleFor` writes the code that stands for the copy. */
export function wasmPlugin(copies: Copies, moduleFor: (specifier: string) => string): Plugin {
  return {
    name: "wasm",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /\.wasm(?:\?module)?$/ }, async ({ path, namespace, resolveDir, with: { type } }) => {
        if (namespace === "wasm") return { path, external: true };
        const found = type ? undefined : await findImport(build, path.replace(/\?module$/, ""), resolveDir);
        if (!found?.endsWith(".wasm")) return undefined;
        const copy = copies.add(found);
        return copy ? { path: copy, namespace: "wasm" } : undefined;
      });
      onLoad({ filter: /^/, namespace: "wasm" }, ({ path }) => ({ contents: moduleFor(path) }));
    },
  };
}
