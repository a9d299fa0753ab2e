import { Buffer } from "node:buffer";
import { transform } from "esbuild";
import { withoutOwnNames } from "../loader/names.ts";

export interface Script {
  readonly code: string;
  readonly map: string;
}

/**
 * Minifies a bundle that was made with `keepNames`. The site's code keeps its names. This package's own needs none,
 * and the calls that would keep them add about 3 KB to a worker.
 */
export async function minify({ code, map }: Script, root: string, prefix: string): Promise<Script> {
  const inlineMap = `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const options = {
    minify: true,
    format: "esm",
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
  } as const;
  return transform(withoutOwnNames(code, root, prefix) + inlineMap, {
    ...options,
    target: "es2022",
    logLevel: "silent",
  });
}
