// What a site's YAML files have in common.
import {
  type Alias,
  type Document,
  isAlias,
  isCollection,
  isMap,
  isPair,
  isScalar,
  type Node,
  type Pair,
  parseDocument,
  type Scalar,
  visit,
  type YAMLMap,
} from "yaml";
import type { SourceFile } from "./problem.ts";

export interface Yaml {
  readonly document: Document;
  readonly contents: YAMLMap;
  /** The node that each alias stands for. */
  readonly targets: ReadonlyMap<Alias, Node>;
}

/** Aliases of aliases multiply, so a few lines could fill the memory. A text counts as one value for each 16 characters. */
const MAX_ALIASED_VALUES = 1_000_000;

/** A file that is a map. Gives nothing if it is empty, or cannot be read; what is wrong is reported on it. */
export function readYaml(file: SourceFile, notAMap: string): Yaml | undefined {
  // The library's own check for repeated keys is quadratic.
  const document = parseDocument(file.text, { merge: true, uniqueKeys: false, prettyErrors: false });
  for (const { pos, message, code } of document.errors) {
    const quote = 'quote text that has ": " or starts with "{"';
    const hint = code === "TAB_AS_INDENT" ? "Indent with spaces." : `Check the indentation, and ${quote}.`;
    file.report(...(findStray(file.text, pos) ?? [pos[0], `${message}. ${hint}`]));
  }
  const { contents } = document;
  if (file.problems.length > 0 || isEmpty(contents)) return undefined;
  if (!isMap(contents))
    return void file.report(...(findStray(file.text, contents?.range ?? []) ?? [offsetOfNode(contents), notAMap]));

  visit(document, { Map: (_, map) => checkUnique(file, map.items) });
  const targets = resolveAliases(file, contents);
  return targets && { document, contents, targets };
}

/** What was pasted in with the text, on the lines of a fault, and is its likely cause. */
function findStray(
  text: string,
  [start = 0, end = start]: readonly number[],
): [offset: number, message: string] | undefined {
  const from = text.lastIndexOf("\n", start - 1) + 1;
  const lines = text.slice(from, `${text}\n`.indexOf("\n", end));
  const [space, fence] = [lines.search(/(?<=^ *|[:-])[\u00a0\u202f]/m), lines.search(/^(?:```|~~~)/m)];
  if (space >= 0)
    return [from + space, "This is a no-break space, which YAML does not take for a space. Type an ordinary one."];
  return fence < 0 ? undefined : [from + fence, "This line is a code fence of Markdown, and no YAML. Remove it."];
}

/** Where YAML has taken the rest of a plain value's line, such as ` #7`, for a comment. */
export function findCutShort(file: SourceFile, scalar: Scalar): number | undefined {
  const end = scalar.range?.[1] ?? 0;
  return scalar.type === "PLAIN" && /^ #\S/.test(file.text.slice(end, end + 3)) ? end + 1 : undefined;
}

export function isEmpty(node: unknown): boolean {
  return node === null || (isScalar(node) && node.value === null);
}

export function offsetOfNode(node: unknown): number {
  return (node as Node | null)?.range?.[0] ?? 0;
}

function checkUnique(file: SourceFile, pairs: readonly Pair[]): void {
  const seen = new Map<string, number>();
  for (const { key } of pairs) {
    if (!isScalar(key) || key.source === "<<") continue;
    const name = String(key.source).normalize();
    if (/^[\u00a0\u202f]/.test(name))
      file.note(offsetOfNode(key), "This key starts with a no-break space, which does not indent it.");
    const first = seen.get(name);
    if (first !== undefined)
      file.report(offsetOfNode(key), `"${name}" is here already, at ${file.lineAndColumn(first)}. Merge the two.`);
    seen.set(name, offsetOfNode(key));
  }
}

/** Gives nothing if an alias leads nowhere, or they stand for too much. */
function resolveAliases(file: SourceFile, contents: YAMLMap): Yaml["targets"] | undefined {
  const anchors = new Map<string, Node>();
  const sizes = new Map<Node | undefined, number>();
  const targets = new Map<Alias, Node>();
  let aliased = 0;
  let isValid = true;

  function refuse(alias: Alias, cause: string): number {
    if (isValid) file.report(offsetOfNode(alias), `${cause}. Check the anchors and aliases.`);
    isValid = false;
    return 0;
  }

  function measureAlias(alias: Alias): number {
    const target = anchors.get(alias.source);
    const size = sizes.get(target);
    if (!target) return refuse(alias, `There is no &${alias.source} before this`);
    if (size === undefined) return refuse(alias, "This alias stands inside its own anchor");
    targets.set(alias, target);
    aliased += size;
    return aliased > MAX_ALIASED_VALUES ? refuse(alias, "The aliases stand for more than a million values") : size;
  }

  function measure(node: unknown): number {
    if (isPair(node)) return measure(node.key) + measure(node.value);
    if (isAlias(node)) return measureAlias(node);
    if (!isScalar(node) && !isCollection(node)) return 0;
    if (node.anchor) anchors.set(node.anchor, node);
    const items: readonly unknown[] = isScalar(node) ? [] : node.items;
    const own = isScalar(node) ? 1 + (node.source?.length ?? 0) / 16 : 1;
    const size = items.reduce((sum: number, item) => sum + measure(item), own);
    if (node.anchor) sizes.set(node, size);
    return size;
  }

  measure(contents);
  return isValid ? targets : undefined;
}
