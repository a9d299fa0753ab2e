import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { type Comment, parse } from "acorn";
import { transform } from "esbuild";
import { applyEdits } from "../compiler/edits.ts";
import { isOwnFile } from "../compiler/folder.ts";
import { JAVASCRIPT } from "../compiler/typescript.ts";
import { needlessNames } from "./names.ts";

export interface Script {
  readonly code: string;
  readonly map: string;
}

/**
 * Minifies a bundle that was made with `keepNames`. The site's code keeps its names. This package's own needs none,
 * and the calls that would keep them add about 3 KB to a worker.
 */
export async function minify({ code, map }: Script, root: string): Promise<Script> {
  const comments: Comment[] = [];
  const program = parse(code, { ...JAVASCRIPT, onComment: comments });
  // esbuild starts each module's code with a line that names its file.
  const modules = comments.filter(({ type, start }) => type === "Line" && code[start - 1] === "\n");
  const own = modules.flatMap(({ value, start }, index) =>
    isOwnFile(resolve(root, value.trim())) ? { start, end: modules[index + 1]?.start ?? code.length } : [],
  );
  const edits = needlessNames(program, code, true).filter((edit) =>
    own.some(({ start, end }) => edit.start > start && edit.start < end),
  );
  const inlineMap = `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
  const options = {
    minify: true,
    format: "esm",
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
  } as const;
  return transform(applyEdits(code, edits) + inlineMap, { ...options, target: "es2022", logLevel: "silent" });
}
