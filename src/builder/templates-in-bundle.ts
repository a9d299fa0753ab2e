// Most of a large site's bundle is its templates, and parsing them again would take half of the build's time.
import { applyEdits, blank, type Edit } from "../compiler/edits.ts";

export interface WithoutTemplates {
  /** The bundle with spaces in place of each template that names no function of its own. No offset moves. */
  readonly code: string;
  /** The edits that take out the `__name` call after each of those. Nothing reads a template function's name. */
  readonly edits: readonly Edit[];
}

/** The call that follows a top-level function which is named as a template's is, such as `$__blog_post$12`. */
const AFTER_TEMPLATE = /(?<=\n\}\n)__name\((\$\d*_\w*\$\d+), "\1"\);/g;

/** `prefix` starts the name of each template's function. No template's own text holds it. */
export function withoutTemplates(code: string, prefix: string): WithoutTemplates {
  const hidden: Edit[] = [];
  const edits: Edit[] = [];
  for (const { 0: call, 1: name = "", index } of code.matchAll(AFTER_TEMPLATE)) {
    const keyword = code.lastIndexOf(`function ${name}(`, index);
    const start = code.lastIndexOf("\n", keyword) + 1;
    if (keyword < 0 || !name.startsWith(prefix) || code.slice(start, index).includes("__name(")) continue;
    const end = index + call.length;
    hidden.push({ start, end, text: " ".repeat(end - start) });
    edits.push(blank(code, { start: index, end }));
  }
  return { code: applyEdits(code, hidden), edits };
}
