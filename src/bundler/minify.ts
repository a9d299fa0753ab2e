import { Buffer } from "node:buffer";
import { transform } from "esbuild";
import { applyEdits, blank } from "../compiler/edits.ts";
import { type IsOwnModule, withoutOwnNames } from "../loader/names.ts";

export interface Script {
  readonly code: string;
  readonly map: string;
}

/** A test of `src/base/runtime.ts`, as esbuild prints it. The name has a number if the site uses it too. */
const RUNTIME_TEST =
  /^var (on(Workerd|Deno|Bun)\d*) = (?:"\2" in globalThis|globalThis\.navigator\?\.userAgent === "Cloudflare-Workers");$/gm;

/**
 * Minifies a worker that was bundled with `keepNames`. The site's code keeps its names. This package's own needs none,
 * and the calls that would keep them add about 3 KB. Each test for a runtime becomes a constant, which drops the code
 * for the other runtimes.
 */
export async function minify({ code, map }: Script, isOwnModule: IsOwnModule, prefix: string): Promise<Script> {
  const inlineMap = `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const tests = [...code.matchAll(RUNTIME_TEST)];
  const define = Object.fromEntries(tests.map(([, name, runtime]) => [name, String(runtime === "Workerd")]));
  const removals = tests.map(({ index: start, 0: line }) => blank(code, { start, end: start + line.length }));
  const options = {
    define,
    minify: true,
    treeShaking: true,
    format: "esm",
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
  } as const;
  return transform(withoutOwnNames(applyEdits(code, removals), isOwnModule, prefix) + inlineMap, {
    ...options,
    target: "es2022",
    logLevel: "silent",
  });
}
