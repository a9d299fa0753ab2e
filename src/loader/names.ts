// esbuild renames a function or a class whose name is taken, and its `keepNames` option puts the name back with a call
// of `__name`. But it writes that call for every function. Each costs time whenever a closure is made, and breaks
// a function that is sent elsewhere as text, as Puppeteer does. So the calls that change nothing are taken out.
import type { AnyNode, CallExpression, Comment, Program } from "acorn";
import { ancestor } from "acorn-walk";
import { applyEdits, blank, type Edit } from "../compiler/edits.ts";
import { nameOf, parseModule } from "./syntax.ts";
import { withoutTemplates } from "./templates-in-bundle.ts";

const PURE = "/* @__PURE__ */ ";
/** What `__name` does, for a function that must not depend on anything outside it. */
const RENAME = '((f, value) => Object.defineProperty(f, "name", { value, configurable: true }))';

/** Whether a module of a bundle, by the path that esbuild gives it, is one whose names no site can depend on. */
export type IsOwnModule = (path: string) => boolean;

/** Whether the name of the function or class at an offset does not matter. */
export type AnyName = (offset: number, isInFunction: boolean) => boolean;

/** The edits that take the needless calls out of esbuild's output. They move no line, so its source map holds. */
export function nameCallRemovals(program: Program, code: string, anyName: AnyName = () => false): Edit[] {
  const edits: Edit[] = [];
  ancestor(program, {
    CallExpression(call, _state, ancestors) {
      if (nameOf(call.callee) !== "__name") return;
      const isInFunction = ancestors.some(({ type }) => type.includes("Function"));
      const all = anyName(call.start, isInFunction);
      const removal = removalOf(call, ancestors.slice(0, -1).reverse() as AnyNode[], code, all);
      edits.push(...removal);
      if (removal.length === 0 && isInFunction && !all)
        edits.push({ start: call.callee.start, end: call.callee.end, text: RENAME });
    },
  });
  return edits;
}

/** A bundle without the needless calls. This package's closures, which are made for each request, need no name at all. */
export function withFewerNames(code: string, isOwnModule: IsOwnModule, prefix: string): string {
  return editBundle(code, isOwnModule, prefix, (program, isOwn) =>
    nameCallRemovals(program, code, (offset, isInFunction) => isInFunction && isOwn(offset)),
  );
}

/** A bundle that is to be minified: the site's code keeps every call, and this package's none. */
export function withoutOwnNames(code: string, isOwnModule: IsOwnModule, prefix: string): string {
  return editBundle(code, isOwnModule, prefix, (program, isOwn) =>
    nameCallRemovals(program, code, () => true).filter(({ start }) => isOwn(start)),
  );
}

function editBundle(
  code: string,
  isOwnModule: IsOwnModule,
  prefix: string,
  editsFor: (program: Program, isOwn: (offset: number) => boolean) => Edit[],
): string {
  const comments: Comment[] = [];
  const rest = withoutTemplates(code, prefix);
  const program = parseModule(rest.code, comments);
  if (!program) return code;
  return applyEdits(code, [...rest.edits, ...editsFor(program, ownCodeIn(code, comments, isOwnModule))]);
}

/** Whether an offset in a bundle is in this package's code. esbuild starts each module with a line that names its file. */
function ownCodeIn(code: string, comments: readonly Comment[], isOwnModule: IsOwnModule): (offset: number) => boolean {
  const modules = comments.filter(({ type, start }) => type === "Line" && code[start - 1] === "\n");
  const own = modules.flatMap(({ value, start }, index) =>
    isOwnModule(value.trim()) ? { start, end: modules[index + 1]?.start ?? code.length } : [],
  );
  return (offset) => own.some(({ start, end }) => offset > start && offset < end);
}

/** `above` starts with the call's parent. */
function removalOf(call: CallExpression, above: readonly AnyNode[], code: string, all: boolean): Edit[] {
  const [target, name] = call.arguments;
  if (!target || name?.type !== "Literal") return [];
  const isNeedless = (given: string | undefined): boolean => all || given === name.value;
  const [parent, block, _body, owner, holder] = above;

  // static { __name(this, "Event"); }
  if (target.type === "ThisExpression") {
    if (block?.type !== "StaticBlock" || block.body.length > 1 || !owner) return [];
    return isNeedless(ownName(owner) ?? nameGivenBy(holder, owner)) ? [blank(code, block)] : [];
  }
  // function format() {} __name(format, "format");
  if (target.type === "Identifier") {
    return parent?.type === "ExpressionStatement" && isNeedless(target.name) ? [blank(code, call)] : [];
  }
  // const format = __name(() => {}, "format");
  if (!/Function/.test(target.type) || !isNeedless(ownName(target) ?? nameGivenBy(parent, call))) return [];
  const start = code.startsWith(PURE, call.start - PURE.length) ? call.start - PURE.length : call.start;
  const comma = code.lastIndexOf(",", name.start);
  // A function needs no parentheses where it is given a name, except in the head of a `for`, where it may hold an `in`.
  const isBare = nameGivenBy(parent, call) && !above.some(({ type }) => type === "ForStatement");
  const [opening, end] = isBare ? [call.callee.end + 1, call.end] : [call.callee.end, name.end];
  return [blank(code, { start, end: opening }), blank(code, { start: comma, end })];
}

const ownName = (node: AnyNode): string | undefined => ("id" in node && node.id ? nameOf(node.id) : undefined);

/** The name that JavaScript gives to an anonymous function in this place. */
function nameGivenBy(parent: AnyNode | undefined, value: AnyNode): string | undefined {
  if (parent?.type === "VariableDeclarator") return nameOf(parent.id);
  if (parent?.type === "AssignmentExpression" || parent?.type === "AssignmentPattern") return nameOf(parent.left);
  const isMember = parent?.type === "Property" || parent?.type === "PropertyDefinition";
  return isMember && !parent.computed && parent.value === value ? nameOf(parent.key) : undefined;
}
