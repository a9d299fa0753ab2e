// Mistakes in a template that TypeScript would let pass, as it reads the code otherwise than the server will.
import type { SourceFile } from "../compiler/problem.ts";
import type { ReadTemplate } from "../compiler/read.ts";

/** The globals of TypeScript's DOM library that are also ordinary names for a variable. */
const BROWSER_NAMES =
  "closed document event external frames history length location name open origin parent screen scroll status top window".split(
    " ",
  );

/** Reports them on the file, and gives the names of the browser's that it has reported. */
export function reportMisreadings(
  file: SourceFile,
  { analysis }: ReadTemplate,
  imported: ReadonlySet<string>,
): string[] {
  const { names, bound, comparisons } = analysis;
  for (const offset of comparisons) {
    file.report(
      offset,
      'This is also JavaScript, and runs as two comparisons. Leave out the type arguments, and use "as".',
    );
  }
  const used = BROWSER_NAMES.filter((name) => names.has(name) && !bound.has(name) && !imported.has(name));
  for (const name of used) file.report(names.get(name) ?? 0, `Cannot find name '${name}'. Only a browser has it.`);
  return used;
}
