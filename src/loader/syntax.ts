import { type AnyNode, type Comment, type Program, parse } from "acorn";
import { JAVASCRIPT } from "../compiler/typescript.ts";

/**
 * `undefined` on a syntax error, which running or bundling the code reports better. Comments are added to `comments`.
 */
export function parseModule(code: string, comments?: Comment[]): Program | undefined {
  try {
    return parse(code, { ...JAVASCRIPT, onComment: comments });
  } catch {
    return undefined;
  }
}

/** The name of an identifier, or the text of a string that stands in the place of one. */
export function nameOf(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === "Identifier") return node.name;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}
