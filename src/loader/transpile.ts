// How esbuild transpiles a site's code. The loader and the bundles share these settings.
import type { BuildOptions } from "esbuild";
import { type Awaitable, andThen, attempt } from "../base/awaitable.ts";
import { applyEdits } from "../compiler/edits.ts";
import { IMPLIED_EXTENSIONS, type RunEsbuild } from "../compiler/find-import.ts";
import { bundlerError } from "./bundler-error.ts";
import { nameCallRemovals } from "./names.ts";
import { nameOf, parseModule } from "./syntax.ts";
import { typeNameRemovals } from "./type-names.ts";

export const BASE_BUILD_OPTIONS = {
  format: "esm",
  target: "es2022",
  charset: "utf8",
  keepNames: true,
  resolveExtensions: IMPLIED_EXTENSIONS,
  sourcesContent: false,
  write: false,
  logLevel: "silent",
} satisfies BuildOptions;

/** Whether a file is TypeScript or JSX, which no runtime can be relied on to read. */
export const needsCompiling = (path: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/.test(path);

/** One module as JavaScript with an inline source map, by its `tsconfig.json`. Its imports stay as they are. */
export function compileModule(run: RunEsbuild, path: string, options: BuildOptions = {}): Awaitable<string> {
  const buildOptions: BuildOptions = {
    ...BASE_BUILD_OPTIONS,
    ...options,
    entryPoints: [path],
    outfile: `${path}.js`,
    sourcemap: "inline",
    supported: { "import-attributes": true },
  };
  return andThen(runForText(run, buildOptions), (code) => {
    const program = parseModule(code);
    if (!program) return code;
    const types = needsCompiling(path) ? typeNameRemovals(program, code, () => bundledExports(run, path)) : [];
    return andThen(types, (edits) => applyEdits(code, [...nameCallRemovals(program, code), ...edits]));
  });
}

/** A module's exports when it is bundled with its imports, which drops the types. `undefined` if bundling fails. */
function bundledExports(run: RunEsbuild, path: string): Awaitable<(string | undefined)[] | undefined> {
  const buildOptions: BuildOptions = {
    ...BASE_BUILD_OPTIONS,
    entryPoints: [path],
    bundle: true,
    platform: "node",
    packages: "external",
  };
  // The metafile's list of exports has the types too.
  const exportsOf = (code: string): (string | undefined)[] | undefined =>
    parseModule(code)
      ?.body.flatMap((node) => (node.type === "ExportNamedDeclaration" ? node.specifiers : []))
      .map(({ exported }) => nameOf(exported));
  return attempt(
    () => andThen(runForText(run, buildOptions), exportsOf),
    () => undefined,
  );
}

/** Runs esbuild and returns the JavaScript. Throws `SiteError` if it fails. */
export function runForText(run: RunEsbuild, buildOptions: BuildOptions): Awaitable<string> {
  return attempt(
    () => andThen(run({ ...buildOptions, absPaths: ["log"] }), ({ outputFiles }) => outputFiles?.[0]?.text ?? ""),
    (error) => {
      throw bundlerError(error, process.cwd());
    },
  );
}
