// Finds where a module names a file beside itself.
import type { AnyNode, Program } from "acorn";
import { ancestor, simple } from "acorn-walk";
import { nameOf } from "../loader/syntax.ts";
import type { Span } from "../markup/tokens.ts";

/** A relative URL in a module. The span is a whole string, or the start of a template literal's text. */
export interface FileReference extends Span {
  /** The URL; or, if the rest of it is computed, the part that is written out. */
  readonly specifier: string;
  /** Writes code for the span, given an expression for another URL to use in the place of `specifier`. */
  rewrite(expression: string): string;
  /** What the code does with the file, if the call that it stands in shows that. */
  readonly use: "read" | "run" | undefined;
}

export interface FileReferences {
  readonly references: FileReference[];
  /** The module's other uses of its own location, such as `__dirname` or `import.meta.dirname`. */
  readonly others: Set<string>;
}

const READS = /^(?:read\w*|createReadStream|open\w*|file|fetch|(?:copyFile|cp|l?stat|exists|access)(?:Sync)?)$/;
const RUNS = /^(?:isolate|spawn|fork|import|\w*Worker|Piscina|Tinypool)$/;
/** Calls that give the same file in another form. */
const CONVERTS = /^(?:fileURLToPath|String|toString)$/;

export function findFileReferences(program: Program): FileReferences {
  const references: FileReference[] = [];
  const others = new Set<string>();
  const requires = new Set<string | undefined>();
  const declared = new Set<string | undefined>();
  simple(program, {
    VariableDeclarator({ id, init }) {
      declared.add(nameOf(id));
      if (calleeOf(init) === "createRequire") requires.add(nameOf(id));
    },
  });

  ancestor(program, {
    MemberExpression(node, _state, ancestors) {
      if (node.object.type !== "MetaProperty") return;
      const property = nameOf(node.property);
      const above = ancestors.slice(0, -1).reverse() as AnyNode[];
      const [call] = above;
      const isBase = property === "url" && call?.type === "NewExpression" && calleeOf(call) === "URL";
      const reference = isBase ? referenceIn(call.arguments[0], above.slice(1)) : undefined;
      if (reference) references.push(reference);
      else if (isBase || calleeOf(call) === "fileURLToPath" || /^(?:dir|file)name$/.test(property ?? "")) {
        others.add(`import.meta.${property}`);
      }
    },
    CallExpression({ callee, arguments: [first] }) {
      const isRequire = callee.type === "Identifier" ? requires.has(callee.name) : calleeOf(callee) === "createRequire";
      const reference = isRequire && first?.type === "Literal" ? referenceIn(first, []) : undefined;
      if (reference?.specifier.startsWith(".")) references.push({ ...reference, use: "read" });
    },
    Identifier({ name }) {
      if (/^__(?:dir|file)name$/.test(name) && !declared.has(name)) others.add(name);
    },
  });
  return { references, others };
}

function referenceIn(url: AnyNode | undefined, above: readonly AnyNode[]): FileReference | undefined {
  let first = url;
  while (first?.type === "BinaryExpression" && first.operator === "+") first = first.left;
  const head = first?.type === "TemplateLiteral" ? first.quasis[0] : undefined;
  const text = head?.value.raw ?? (first?.type === "Literal" ? nameOf(first) : undefined);
  if (!first || text === undefined) return undefined;

  const isWhole = first === url && (head?.tail ?? true);
  const specifier = isWhole ? text : text.slice(0, text.lastIndexOf("/") + 1);
  // A specifier of only dots and slashes names a folder of sources, and is skipped like an absolute one.
  if (/^[./]*$|^\/|^[a-z][\w+.-]*:/i.test(specifier)) return undefined;
  const use = isWhole ? useOf(above) : "read";
  if (head) {
    const span = { start: head.start, end: head.start + specifier.length };
    return { ...span, specifier, use, rewrite: (expression) => `\${${expression}}` };
  }
  const rest = text.length > specifier.length ? ` + ${JSON.stringify(text.slice(specifier.length))}` : "";
  return { start: first.start, end: first.end, specifier, use, rewrite: (expression) => expression + rest };
}

/** `above` are the nodes around a URL, the nearest first. */
function useOf(above: readonly AnyNode[]): FileReference["use"] {
  const passesOn = (node: AnyNode): boolean =>
    /^(?:MemberExpression|Property|ObjectExpression)$/.test(node.type) || CONVERTS.test(calleeOf(node) ?? "");
  const callee = calleeOf(above.find((node) => !passesOn(node))) ?? "";
  if (RUNS.test(callee)) return "run";
  return READS.test(callee) ? "read" : undefined;
}

/** The name of the function or method that a node calls. */
function calleeOf(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === "ImportExpression") return "import";
  if (node?.type !== "CallExpression" && node?.type !== "NewExpression") return undefined;
  return nameOf(node.callee.type === "MemberExpression" ? node.callee.property : node.callee);
}
