// When it compiles a single module, esbuild cannot tell an imported type from a value, and keeps the name. When it
// bundles, it drops the name.
import type { ExportSpecifier, ImportSpecifier, Program } from "acorn";
import { simple } from "acorn-walk";
import { type Awaitable, andThen } from "../base/awaitable.ts";
import { blank, type Edit } from "../compiler/edits.ts";
import { nameOf } from "./syntax.ts";

/**
 * The edits that remove the names of types from a compiled module: unused imports, and re-exports that `bundledExports`
 * lacks. That function is slow, so it is called only if the module has re-exports.
 */
export function typeNameRemovals(
  program: Program,
  code: string,
  bundledExports: () => Awaitable<readonly (string | undefined)[] | undefined>,
): Awaitable<Edit[]> {
  const used = new Set<string | undefined>();
  const imports: ImportSpecifier[] = [];
  const exports: ExportSpecifier[] = [];
  simple(program, {
    Identifier: ({ name }) => void used.add(name),
    ImportDeclaration: ({ specifiers }) =>
      void imports.push(...specifiers.filter((each) => each.type === "ImportSpecifier")),
    ExportNamedDeclaration: ({ specifiers }) => void exports.push(...specifiers),
  });
  const imported = new Set(imports.map(({ local }) => nameOf(local)));
  // esbuild writes `export { a } from "b"` as an import and an export.
  const passedOn = exports.filter(({ local }) => imported.has(nameOf(local)) && !used.has(nameOf(local)));

  return andThen(passedOn.length > 0 ? bundledExports() : undefined, (real) => {
    const types = passedOn.filter(({ exported }) => real && !real.includes(nameOf(exported)));
    for (const each of exports) if (!types.includes(each)) used.add(nameOf(each.local));
    return [...imports.filter(({ local }) => !used.has(local.name)), ...types].map(({ start, end }) =>
      blank(code, { start, end: code[end] === "," ? end + 1 : end }),
    );
  });
}
