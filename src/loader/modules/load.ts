import type { LoadFnOutput, LoadHookContext } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { BuildOptions } from "esbuild";
import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { isInstalled, type RunEsbuild } from "../../compiler/find-import.ts";
import { isOwnFile } from "../../compiler/folder.ts";
import { BASE_BUILD_OPTIONS, compileModule, needsCompiling, runForText } from "../transpile.ts";
import { wasmFromDisk } from "../wasm.ts";
import { noteImports } from "./imported-names.ts";
import { NAMES_PARAMETER } from "./resolve.ts";

/** What differs between Node's two kinds of module hook. */
export interface LoaderOptions {
  readonly run: RunEsbuild;
  readonly onLoad?: ((path: string) => void) | undefined;
}

type Next = (url: string, context: LoadHookContext) => Awaitable<LoadFnOutput>;

/** Signs that a JavaScript module needs esbuild: CommonJS's names, `using`, or a decorator. Others run as they are. */
const NEEDS_BUNDLER = /\b(?:require\s*[(.]|__dirname|__filename)|^\s*(?:(?:await\s+)?using\s|(?:export\s+)?@\w)/m;

const REQUIRE = "__utopiaRequire";
const MAKE_REQUIRE = `import { createRequire as __utopiaCreateRequire } from "node:module"; const ${REQUIRE} = __utopiaCreateRequire(import.meta.url);`;

const quote = JSON.stringify;
const asModule = (source: string): LoadFnOutput => ({ format: "module", source, shortCircuit: true });

/** Gives Node the JavaScript of whatever esbuild would take into a bundle. */
export function loadModule(
  { run, onLoad }: LoaderOptions,
  url: string,
  context: LoadHookContext,
  next: Next,
): Awaitable<LoadFnOutput> {
  if (!url.startsWith("file:")) return next(url, context);
  const path = fileURLToPath(url);
  if (isOwnFile(path)) return next(url, context);
  if (!isInstalled(path)) onLoad?.(path);

  const type = context.importAttributes?.type;
  if (type === "json" && path.endsWith(".json")) return next(url, context);
  if (type || /\.(?:json|txt|css)$/.test(path)) return andThen(compileData(run, path, type), asModule);
  if (url.endsWith(".wasm?module")) return asModule(wasmFromDisk(pathToFileURL(path).href));
  if (needsCompiling(path)) return compileCode(run, path);

  const names = new URL(url).searchParams.getAll(NAMES_PARAMETER);
  const plain = names.length > 0 ? pathToFileURL(path).href : url;
  return andThen(next(plain, context), (loaded) => {
    if (names.length > 0) return asModule(reexport(plain, names, loaded.format === "commonjs"));
    if (loaded.format !== "module" || isInstalled(path)) return loaded;
    const { source } = loaded;
    const text = typeof source === "string" ? source : new TextDecoder().decode(source);
    return NEEDS_BUNDLER.test(text) ? compileCode(run, path) : loaded;
  });
}

function compileCode(run: RunEsbuild, path: string): Awaitable<LoadFnOutput> {
  const define = { require: REQUIRE, __filename: quote(path), __dirname: quote(dirname(path)) };
  return andThen(compileModule(run, path, { platform: "node", define }), (code) => {
    noteImports(path, code);
    return asModule(code.includes(REQUIRE) ? MAKE_REQUIRE + code.replace(/^#!.*/, "") : code);
  });
}

function compileData(run: RunEsbuild, path: string, type: string | undefined): Awaitable<string> {
  const buildOptions: BuildOptions = { ...BASE_BUILD_OPTIONS, bundle: true, platform: "node", outfile: `${path}.js` };
  // Only as an entry point does a JSON file export its keys too.
  if (!type && path.endsWith(".json")) return runForText(run, { ...buildOptions, entryPoints: [path] });
  const contents = `export { default } from ${quote(path)}${type ? ` with { type: ${quote(type)} }` : ""};`;
  return runForText(run, { ...buildOptions, stdin: { contents, resolveDir: dirname(path) } });
}

/** Node gives a CommonJS module only the named exports that it can see in its text. A bundler gives every property. */
function reexport(url: string, names: readonly string[], isCommonJs: boolean): string {
  const all = `export * from ${quote(url)};`;
  const main = `import main from ${quote(url)}; export default main;`;
  if (!isCommonJs) return names.includes("default") ? all + main : all;
  const named = names
    .filter((name) => name !== "default")
    .map((name, index) => `const value${index} = main?.[${quote(name)}]; export { value${index} as ${quote(name)} };`);
  return [all, main, ...named].join("\n");
}
