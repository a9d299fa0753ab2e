import { readFileSync } from "node:fs";
import type { AnyNode, Program } from "acorn";
import { simple } from "acorn-walk";
import { BoundedCache } from "../../base/cache.ts";
import { nameOf, parseModule } from "../syntax.ts";
import { needsCompiling } from "../transpile.ts";

/** For each specifier that a module imports statically, the exports that it reads. */
type Imports = ReadonlyMap<string, ReadonlySet<string>>;

/** Node resolves a module's imports right after it has loaded the module, so only recent entries are needed. */
const known = new BoundedCache<Imports>(4096);

/** Notes what a module imports, from the JavaScript that it was compiled to. */
export function noteImports(path: string, code: string): Imports {
  const program = parseModule(code);
  return known.set(path, program ? importsOf(program) : new Map());
}

/** The exports that the module at `path` reads from `specifier`. Nothing if it has no import statement for it. */
export function importedNames(path: string, specifier: string): ReadonlySet<string> | undefined {
  const imports = known.get(path) ?? (needsCompiling(path) ? undefined : noteImports(path, readSource(path)));
  return imports?.get(specifier);
}

/** The importer may be no file, such as the code of `node --eval`. */
function readSource(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

function importsOf(program: Program): Imports {
  const imports = new Map<string, Set<string>>();
  const namespaces = new Map<string | undefined, Set<string>>();
  for (const node of program.body) {
    if ((node.type !== "ImportDeclaration" && node.type !== "ExportNamedDeclaration") || !node.source) continue;
    const names = imports.get(String(node.source.value)) ?? new Set();
    imports.set(String(node.source.value), names);
    for (const each of node.specifiers) {
      if (each.type === "ImportNamespaceSpecifier") namespaces.set(each.local.name, names);
      else if (each.type === "ImportDefaultSpecifier") names.add("default");
      else names.add(nameOf(each.type === "ImportSpecifier" ? each.imported : each.local) ?? "");
    }
  }
  if (namespaces.size === 0) return imports;

  const noteRead = (object: AnyNode | null | undefined, key: AnyNode, computed: boolean): void => {
    const name = computed && key.type !== "Literal" ? undefined : nameOf(key);
    if (object?.type === "Identifier" && name) namespaces.get(object.name)?.add(name);
  };
  simple(program, {
    MemberExpression: ({ object, property, computed }) => noteRead(object, property, computed),
    VariableDeclarator({ id, init }) {
      for (const each of id.type === "ObjectPattern" ? id.properties : []) {
        if (each.type === "Property") noteRead(init, each.key, each.computed);
      }
    },
  });
  return imports;
}
