// Templates may hold erasable TypeScript. It is tried only on code that is not JavaScript, which so keeps its meaning.
import { tsPlugin } from "@sveltejs/acorn-typescript";
import { type AnyNode, type Node, type Options, Parser } from "acorn";
import { base, type RecursiveVisitors } from "acorn-walk";
import { transformSync } from "esbuild";

export const JAVASCRIPT: Options = { ecmaVersion: "latest", sourceType: "module" };

const TypeScriptParser = Parser.extend(tsPlugin());

/** Expressions that hold another, and add only a type to it. */
const WRAPPER = /^TS(?:As|Satisfies|NonNull|Instantiation)Expression$/;

/** What is more than a type, and so cannot be erased. */
export const NOT_ERASABLE: Readonly<Record<string, string>> = {
  TSEnumDeclaration: "An enum",
  TSModuleDeclaration: "A namespace",
  TSParameterProperty: "A parameter property",
  TSTypeAssertion: "This form of cast",
};

/** acorn-walk's own visitors, and for TypeScript's nodes ones that pass over the types. */
export const BASE_WITH_TYPES = new Proxy(base, {
  get(target, type: string) {
    if (!type.startsWith("TS")) return Reflect.get(target, type);
    return (node: { expression: Node }, state: unknown, visit: (node: Node, state: unknown) => void) =>
      WRAPPER.test(type) ? visit(node.expression, state) : undefined;
  },
}) as RecursiveVisitors<never>;

/** Parses as JavaScript, or else as TypeScript. If it is neither, throws the error of the reading that got further. */
export function parseEither<Result>(parse: (parser: typeof Parser, options: Options) => Result): {
  result: Result;
  hasTypes: boolean;
} {
  try {
    return { result: parse(Parser, JAVASCRIPT), hasTypes: false };
  } catch (asJavaScript) {
    try {
      return { result: parse(TypeScriptParser, { ...JAVASCRIPT, locations: true }), hasTypes: true };
    } catch (asTypeScript) {
      throw offsetOf(asTypeScript) > offsetOf(asJavaScript) ? asTypeScript : asJavaScript;
    }
  }
}

export function offsetOf(error: unknown): number {
  return (error as { pos?: number }).pos ?? 0;
}

/** Where the `<` stands, if TypeScript takes a node for a call with type arguments and JavaScript for `f < T > (x)`. */
export function ambiguousBracket(node: AnyNode, code: string): number | undefined {
  const { typeArguments } = node as { typeArguments?: Node };
  if (!typeArguments) return undefined;
  try {
    const text = `f ${code.slice(typeArguments.start, node.end)}`;
    return Parser.parseExpressionAt(text, 0, JAVASCRIPT).end > 1 ? typeArguments.start : undefined;
  } catch {
    return undefined;
  }
}

/** Stands in for such a `<` while types are erased. It binds as tightly, and starts no type arguments. */
export function lessThan(prefix: string): string {
  return ` instanceof ${prefix}less instanceof `;
}

export function eraseTypes(code: string, prefix: string): string {
  const erased = transformSync(code, { loader: "ts", charset: "utf8", logLevel: "silent" }).code;
  return erased.replaceAll(lessThan(prefix), " < ");
}
