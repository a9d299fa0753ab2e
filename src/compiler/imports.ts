import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type ImportDeclaration, parse } from "acorn";
import { resolve as resolvePackage } from "import-meta-resolve";
import type { Span } from "../markup/tokens.ts";
import { JAVASCRIPT, offsetOf, reasonOf } from "./code.ts";
import { findModule } from "./folder.ts";
import type { Problem, SourceFile } from "./problem.ts";

/** A module that the compiled site needs. */
export interface Module {
  /** An absolute file path, or a package's name. */
  readonly specifier: string;
  /** The exports that are used, each with the problem to report if it is missing. */
  readonly exports: Map<string, () => Problem>;
}

/** A template's variable, and where its value comes from. No `exported` name means the whole module. */
export interface Binding {
  readonly local: string;
  readonly module: number;
  readonly exported: string | undefined;
}

/** The modules of one site, each once. */
export class ModuleTable {
  readonly modules: Module[] = [];
  readonly #indices = new Map<string, number>();
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** Gives the module's index. */
  add(specifier: string): number {
    const index = this.#indices.get(specifier) ?? this.modules.push({ specifier, exports: new Map() }) - 1;
    this.#indices.set(specifier, index);
    return index;
  }

  /** Reads one `<?import … ?>` of the template at `onDisk`. */
  read(file: SourceFile, onDisk: string, { start, end }: Span): Binding[] {
    try {
      return parse(file.text.slice(start, end), JAVASCRIPT).body.flatMap((statement) => {
        if (statement.type === "ImportDeclaration") return this.#declare(file, onDisk, start, statement);
        file.report(start + statement.start, "<?import holds only imports. Put statements in <?js … ?>.");
        return [];
      });
    } catch (error) {
      file.report(start + offsetOf(error), `${reasonOf(error)}. Write <?import { name } from "./module.ts" ?>.`);
      return [];
    }
  }

  #declare(file: SourceFile, onDisk: string, start: number, { source, specifiers }: ImportDeclaration): Binding[] {
    const typed = String(source.value);
    const isFile = /^\.{0,2}\//.test(typed);
    const specifier = isFile ? findModule(resolve(dirname(onDisk), typed)) : this.#installed(typed);
    if (!specifier) {
      const mend = isFile ? "The path starts from the template's own folder." : "Install the package.";
      file.report(start + source.start, `There is no module "${typed}". ${mend}`);
      return [];
    }

    const module = this.add(specifier);
    return specifiers.map((each) => {
      if (each.type === "ImportNamespaceSpecifier") return { local: each.local.name, module, exported: undefined };
      const imported = each.type === "ImportSpecifier" ? each.imported : undefined;
      const exported = imported?.type === "Identifier" ? imported.name : String(imported?.value ?? "default");
      const message = `"${typed}" has no export named ${exported}. Check the spelling, or export it.`;
      this.modules[module]?.exports.set(exported, () => file.problemAt(start + each.start, message));
      return { local: each.local.name, module, exported };
    });
  }

  #installed(name: string): string | undefined {
    try {
      if (!isOwnPackage(name)) packageUrl(name, this.#root);
      return name;
    } catch {
      return undefined;
    }
  }
}

export function isOwnPackage(specifier: string): boolean {
  return /^utopia-fetch(?:\/|$)/.test(specifier);
}

/** Where a package's name leads from a site. This package is always the running copy, which holds the requests' state. */
export function packageUrl(name: string, root: string): string {
  return resolvePackage(name, isOwnPackage(name) ? import.meta.url : pathToFileURL(join(root, "/")).href);
}
