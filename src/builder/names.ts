// esbuild renames a function or a class whose name is taken, and its `keepNames` option puts the name back with a call
// of `__name`. But it writes that call for every function. Each costs time whenever a closure is made, and breaks
// a function that is sent elsewhere as text, as Puppeteer does. So the calls that change nothing are taken out.
import type { AnyNode, CallExpression, Program } from "acorn";
import { ancestor } from "acorn-walk";
import { blank, type Edit } from "../compiler/edits.ts";
import { nameOf } from "./syntax.ts";

const PURE = "/* @__PURE__ */ ";

/** The edits that take the needless calls out of esbuild's output. They move nothing, so its source map holds. */
export function needlessNames(program: Program, code: string): Edit[] {
  const edits: Edit[] = [];
  ancestor(program, {
    CallExpression(call, _state, ancestors) {
      edits.push(...removalOf(call, ancestors.slice(-6, -1).reverse() as AnyNode[], code));
    },
  });
  return edits;
}

/** `above` starts with the call's parent. */
function removalOf(call: CallExpression, above: readonly AnyNode[], code: string): Edit[] {
  const [target, name] = call.arguments;
  if (nameOf(call.callee) !== "__name" || !target || name?.type !== "Literal") return [];
  const [parent, block, _body, owner, holder] = above;

  // static { __name(this, "Event"); }
  if (target.type === "ThisExpression") {
    if (block?.type !== "StaticBlock" || block.body.length > 1 || !owner) return [];
    return (ownName(owner) ?? nameGivenBy(holder, owner)) === name.value ? [blank(code, block)] : [];
  }
  // function format() {} __name(format, "format");
  if (target.type === "Identifier") {
    const isNeedless = parent?.type === "ExpressionStatement" && target.name === name.value;
    return isNeedless ? [blank(code, call)] : [];
  }
  // const format = __name(() => {}, "format");
  if (!/Function/.test(target.type) || (ownName(target) ?? nameGivenBy(parent, call)) !== name.value) return [];
  const start = code.startsWith(PURE, call.start - PURE.length) ? call.start - PURE.length : call.start;
  // Elsewhere than as a value that is assigned, the function may need the call's parentheses.
  const [open, close] = nameGivenBy(parent, call) ? [target.start, call.end] : [call.callee.end, call.end - 1];
  return [blank(code, { start, end: open }), blank(code, { start: target.end, end: close })];
}

const ownName = (node: AnyNode): string | undefined => ("id" in node && node.id ? nameOf(node.id) : undefined);

/** The name that JavaScript gives to an anonymous function in this place. */
function nameGivenBy(parent: AnyNode | undefined, value: AnyNode): string | undefined {
  if (parent?.type === "VariableDeclarator") return nameOf(parent.id);
  if (parent?.type === "AssignmentExpression" || parent?.type === "AssignmentPattern") return nameOf(parent.left);
  const isMember = parent?.type === "Property" || parent?.type === "PropertyDefinition";
  return isMember && !parent.computed && parent.value === value ? nameOf(parent.key) : undefined;
}
