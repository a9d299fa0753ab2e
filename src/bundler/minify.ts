import { Buffer } from "node:buffer";
import { transform } from "esbuild";
import { applyEdits, blank } from "../compiler/edits.ts";
import { type IsOwnModule, withoutOwnNames } from "../loader/names.ts";

export interface Script {
  readonly code: string;
  readonly map: string;
}

/** `src/base/runtime.ts` as esbuild prints it. A name has a number if the site uses it too. */
const RUNTIME_MODULE = /^\/\/ (.*\/base\/runtime\.js)\n(?:var on\w+ = .*;\n)+/gm;

/**
 * Minifies a worker that was bundled with `keepNames`. The site's code keeps its names. This package's own needs none,
 * and the calls that would keep them add about 3 KB. Each test for a runtime becomes a constant, which drops the code
 * for the other runtimes.
 */
export async function minify({ code, map }: Script, isOwnModule: IsOwnModule, prefix: string): Promise<Script> {
  const inlineMap = `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const modules = [...code.matchAll(RUNTIME_MODULE)].filter(([, path = ""]) => isOwnModule(path));
  const names = modules.flatMap(([text]) => text.match(/(?<=^var )\w+/gm) ?? []);
  const define = Object.fromEntries(names.map((name) => [name, String(name.startsWith("onWorkerd"))]));
  const removals = modules.map(({ index, 0: text }) =>
    blank(code, { start: code.indexOf("\n", index), end: index + text.length }),
  );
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
