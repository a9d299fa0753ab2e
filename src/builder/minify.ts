import { Buffer } from "node:buffer";
import { type Comment, parse } from "acorn";
import { transform } from "esbuild";
import { applyEdits } from "../compiler/edits.ts";
import { JAVASCRIPT } from "../compiler/typescript.ts";
import { needlessNames, ownCodeIn } from "./names.ts";
import { withoutTemplates } from "./templates-in-bundle.ts";

export interface Script {
  readonly code: string;
  readonly map: string;
}

/**
 * Minifies a bundle that was made with `keepNames`. The site's code keeps its names. This package's own needs none,
 * and the calls that would keep them add about 3 KB to a worker.
 */
export async function minify({ code, map }: Script, root: string, prefix: string): Promise<Script> {
  const comments: Comment[] = [];
  const rest = withoutTemplates(code, prefix);
  const program = parse(rest.code, { ...JAVASCRIPT, onComment: comments });
  const isOwn = ownCodeIn(code, comments, root);
  const edits = needlessNames(program, code, () => true).filter(({ start }) => isOwn(start));
  const inlineMap = `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const options = {
    minify: true,
    format: "esm",
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
  } as const;
  return transform(applyEdits(code, [...rest.edits, ...edits]) + inlineMap, {
    ...options,
    target: "es2022",
    logLevel: "silent",
  });
}
