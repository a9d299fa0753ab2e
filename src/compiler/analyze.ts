import type { AnyNode, Node, Statement } from "acorn";
import { base, type RecursiveVisitors, recursive } from "acorn-walk";
import { reasonOf } from "./code.ts";
import type { Edit } from "./edits.ts";
import type { SourceFile } from "./problem.ts";
import { ambiguousBracket, BASE_WITH_TYPES, lessThan, NOT_ERASABLE, offsetOf, parseEither } from "./typescript.ts";
import type { CodeWriter } from "./writer.ts";

/** What a template's code does, which only parsing all of it together can tell. */
export interface Analysis {
  awaits: boolean;
  isParsed: boolean;
  hasTypes: boolean;
  /** Every variable that it reads, with where in the template it first does. */
  readonly names: Map<string, number>;
  /** Every variable that it declares or assigns. */
  readonly bound: Set<string>;
  /** Where in the template a `<` stands that TypeScript would take for the start of type arguments. */
  readonly comparisons: number[];
  /** Each use of `asset`, with its argument if it is a call with one string. */
  readonly assetUses: { readonly offset: number; readonly name: string | undefined }[];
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
  const analysis: Analysis = {
    awaits: false,
    isParsed: false,
    hasTypes: false,
    names: new Map(),
    bound: new Set(),
    comparisons: [],
    assetUses: [],
    awaitable: new Set(),
    edits: [],
  };
  const code = `${HEAD}${out.code}\n}`;
  const assetNames = new WeakMap<Node, string>();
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

  function keepAsComparison(bracket: number, end: number): void {
    const start = bracket - HEAD.length;
    analysis.comparisons.push(out.sourceOffset(start));
    if (!analysis.hasTypes) return;
    analysis.edits.push({ start, end: start + 1, text: lessThan($) });
    // What was parsed as types is not walked.
    for (const name of code.slice(bracket, end).match(/[\w$]+/g) ?? [])
      analysis.names.set(name, out.sourceOffset(start));
  }

  const noImport = (node: Node): void =>
    report(node, "A template is no module of its own, so it has no import() or import.meta. Write <?import … ?>.");

  const visitors: RecursiveVisitors<Place> = {
    Function: (node, place, visit) => base.Function?.(node, { ...place, inFunction: true }, visit),
    Identifier(node) {
      if (node.name === "asset")
        analysis.assetUses.push({ offset: out.sourceOffset(startOf(node)), name: assetNames.get(node) });
      if (!analysis.names.has(node.name)) analysis.names.set(node.name, out.sourceOffset(startOf(node)));
    },
    Pattern(node, place, visit) {
      if (node.type === "Identifier") analysis.bound.add(node.name);
      base.Pattern?.(node, place, visit);
    },
    BinaryExpression(node, place, visit) {
      const { left, operator, right } = node;
      const looksLikeCall =
        operator === ">" &&
        left.type === "BinaryExpression" &&
        left.operator === "<" &&
        /^\s*>\s*\(/.test(code.slice(left.end, right.start));
      if (looksLikeCall) keepAsComparison(code.indexOf("<", left.left.end), node.end);
      base.BinaryExpression?.(node, place, visit);
    },
    Expression(node, place, visit) {
      const bracket = ambiguousBracket(node, code);
      if (bracket !== undefined) keepAsComparison(bracket, node.end);
      visit(node, place);
    },
    ...Object.fromEntries(
      Object.entries(NOT_ERASABLE).map(([type, what]) => [
        type,
        (node: Node) =>
          report(node, `${what} is more than a type, and a template's TypeScript is only erased. Put it in a module.`),
      ]),
    ),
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
      const name = node.arguments.length === 1 ? stringIn(node.arguments[0]) : undefined;
      if (name !== undefined) assetNames.set(node.callee, name);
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
    const { result, hasTypes } = parseEither((parser, options) => parser.parse(code, options));
    const [declaration] = result.body;
    analysis.isParsed = true;
    analysis.hasTypes = hasTypes;
    body = declaration?.type === "FunctionDeclaration" ? declaration.body : undefined;
  } catch (error) {
    const mend = "Templates hold JavaScript or TypeScript; imports go in <?import … ?>.";
    file.report(out.sourceOffset(offsetOf(error) - HEAD.length), `${reasonOf(error)}. ${mend}`);
  }
  if (body)
    recursive(body, { inFunction: false, inChildren: false }, visitors, BASE_WITH_TYPES as RecursiveVisitors<Place>);
  return analysis;
}

function stringIn(node: AnyNode | undefined): string | undefined {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}
