// Most of a large site's bundle is its templates, and parsing them again would take half of the build's time.
import { applyEdits, blank, type Edit } from "../compiler/edits.ts";

export interface WithoutTemplates {
  /** The bundle with spaces in place of each template that names no function of its own. No offset moves. */
  readonly code: string;
  /** The edits that take out the `__name` call after each of those. Nothing reads a template function's name. */
  readonly edits: readonly Edit[];
}

/** The start of a top-level function that is named as a template's is, such as `$__blog_post$12`. */
const DECLARATION = /^(?:async )?function (\$\d*_\w*\$\d+)\(/gm;

/** `prefix` starts the name of each template's function. */
export function withoutTemplates(code: string, prefix: string): WithoutTemplates {
  const hidden: Edit[] = [];
  const edits: Edit[] = [];
  for (const { 1: name = "", index: start } of code.matchAll(DECLARATION)) {
    const call = `__name(${name}, "${name}");`;
    const next = code.indexOf("__name(", start);
    if (!name.startsWith(prefix) || !code.startsWith(`\n}\n${call}`, next - 3)) continue;
    const end = next + call.length;
    hidden.push({ start, end, text: " ".repeat(end - start) });
    edits.push(blank(code, { start: next, end }));
  }
  return { code: applyEdits(code, hidden), edits };
}
