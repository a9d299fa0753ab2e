import { type AnyNode, type Node, parse, type Statement } from "acorn";
import { base, type RecursiveVisitors, recursive } from "acorn-walk";
import { JAVASCRIPT, offsetOf, reasonOf } from "./code.ts";
import type { Edit } from "./edits.ts";
import type { SourceFile } from "./problem.ts";
import type { CodeWriter } from "./writer.ts";

/** What a template's code does, which only parsing all of it together can tell. */
export interface Analysis {
  awaits: boolean;
  /** Every variable that it reads. */
  readonly names: Set<string>;
  /** Where the calls start that stand outside the author's own functions, and so could be awaited. */
  readonly awaitable: Set<number>;
  readonly edits: Edit[];
}

interface Place {
  readonly inFunction: boolean;
  readonly inChildren: boolean;
}

const HEAD = "async function template() {";

/** Parses a template's generated statements. What is wrong is reported on the file, at the author's own code. */
export function analyze(file: SourceFile, out: CodeWriter, $: string): Analysis {
  const analysis: Analysis = { awaits: false, names: new Set(), awaitable: new Set(), edits: [] };
  const startOf = (node: Node): number => node.start - HEAD.length;
  const report = (node: Node, message: string): void => file.report(out.sourceOffset(startOf(node)), message);
  const isAuthors = (node: Node): boolean => {
    const copy = out.copyAt(startOf(node));
    return copy?.isStatements === true && startOf(node) < copy.end;
  };

  function markStatements(statements: readonly Statement[], { inFunction }: Place): void {
    for (const statement of inFunction ? [] : statements.filter(isAuthors)) {
      const start = startOf(statement);
      analysis.edits.push({ start, end: start, text: `${$}at = "${file.place(out.sourceOffset(start))}"; ` });
    }
  }

  const writesWhileWaiting = (node: AnyNode): boolean =>
    "async" in node && node.async && out.code.slice(startOf(node), node.end - HEAD.length).includes(`${$}out`);

  const noImport = (node: Node): void =>
    report(node, "A template is no module of its own, so it has no import() or import.meta. Write <?import … ?>.");

  const visitors: RecursiveVisitors<Place> = {
    Function: (node, place, visit) => base.Function?.(node, { ...place, inFunction: true }, visit),
    Identifier: (node) => void analysis.names.add(node.name),
    ImportExpression: noImport,
    MetaProperty: (node) => (node.meta.name === "import" ? noImport(node) : undefined),
    AwaitExpression(node, place, visit) {
      analysis.awaits ||= !place.inFunction;
      visit(node.argument, place);
    },
    ForOfStatement(node, place, visit) {
      analysis.awaits ||= node.await && !place.inFunction;
      base.ForOfStatement?.(node, place, visit);
    },
    CallExpression(node, place, visit) {
      if (!place.inFunction) analysis.awaitable.add(startOf(node));
      for (const callback of node.arguments.filter(writesWhileWaiting)) {
        report(
          callback,
          "Async callbacks run at once, so their markup would be mixed up. Use for…of, or return html`…`.",
        );
      }
      base.CallExpression?.(node, place, visit);
    },
    BlockStatement(node, place, visit) {
      markStatements(node.body, place);
      base.BlockStatement?.(node, place, visit);
    },
    TryStatement: (node, place, visit) =>
      base.TryStatement?.(node, isAuthors(node) ? place : { ...place, inChildren: true }, visit),
    ReturnStatement(node, place, visit) {
      if (place.inFunction) base.ReturnStatement?.(node, place, visit);
      else if (node.argument) report(node, "A template returns no value. Write it with a hole, then return.");
      else if (place.inChildren) report(node, "return cannot leave a namespaced tag half done. Use if and else.");
      else analysis.edits.push({ start: startOf(node), end: startOf(node) + 6, text: `return ${$}out` });
    },
  };

  let body: AnyNode | undefined;
  try {
    const [declaration] = parse(`${HEAD}${out.code}\n}`, JAVASCRIPT).body;
    body = declaration?.type === "FunctionDeclaration" ? declaration.body : undefined;
  } catch (error) {
    const mend = "Templates hold JavaScript, without types; imports go in <?import … ?>.";
    file.report(out.sourceOffset(offsetOf(error) - HEAD.length), `${reasonOf(error)}. ${mend}`);
  }
  if (body) recursive(body, { inFunction: false, inChildren: false }, visitors);
  return analysis;
}
