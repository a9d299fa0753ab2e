import { dirname, join, relative, sep } from "node:path";
import { findAssets } from "../compiler/asset-calls.ts";
import { parseImports } from "../compiler/imports.ts";
import { SourceFile } from "../compiler/problem.ts";
import { freePrefix, readTemplate } from "../compiler/read.ts";
import { isMarkdown } from "../compiler/sources.ts";
import type { Element, TemplateNode, Tree } from "../compiler/tree.ts";
import { parseTypeScript } from "../compiler/typescript.ts";
import { paramNameOf } from "../kit/params.ts";
import type { Span } from "../markup/tokens.ts";
import { contentPaths, folderOf, isPublic, partialPaths, splitSuffix } from "../site/content/template.ts";
import { BodyWriter, type Callee } from "./body.ts";
import { reportMisreadings } from "./misreadings.ts";
import { recoverTree } from "./recover.ts";
import { registries } from "./registries.ts";
import type { Scope } from "./scope.ts";
import { foldersAbove, type SiteFiles } from "./site-files.ts";
import { type Diagnostic, FEATURES, type MappedOutput, VirtualText } from "./virtual.ts";

/** TypeScript's `TransformResult`. */
export interface Transformed extends MappedOutput {
  readonly diagnostics: readonly Diagnostic[];
}

const SCOPE_MODULE = '"utopia-fetch/internal/scope"';
/** An inline import, as an editor would offer a named one to the author as a completion. */
const SCOPE = `import(${SCOPE_MODULE})`;
const LAST_SEMICOLON = /;\s*(?:\/\/.*(?:\n\s*|$)|\/\*(?:(?!\*\/)[\s\S])*\*\/\s*)*$/;
const SHARED_NAMES =
  "children request url locale localization href links session response form nonce asset partial raw html".split(
    " ",
  ) as (keyof Scope)[];

const quote = JSON.stringify;

/** The TypeScript module that stands for a template, and what the compiler finds wrong with it. */
export function mapTemplate(onDisk: string, text: string, site: SiteFiles): Transformed {
  return new TemplateMapper(onDisk, text, site).map();
}

class TemplateMapper {
  readonly #onDisk: string;
  readonly #path: string;
  readonly #site: SiteFiles;
  readonly #file: SourceFile;
  readonly #out: VirtualText;
  /** The prefix of generated names. */
  readonly #$: string;
  /** The name of the type of each template that it calls, by its file. */
  readonly #imported = new Map<string, string>();
  /** For each tag that has no partial, by its start, the imports of the files that could be one. */
  readonly #missing = new Map<number, string[]>();

  constructor(onDisk: string, text: string, site: SiteFiles) {
    this.#onDisk = onDisk;
    this.#path = site.pathOf(onDisk);
    this.#site = site;
    this.#file = new SourceFile(`pages${this.#path}.xnode`, text);
    this.#out = new VirtualText(text);
    this.#$ = freePrefix([text]);
  }

  map(): Transformed {
    const [file, out, $] = [this.#file, this.#out, this.#$];
    const { resolver, declaresContent } = this.#site;
    const read = readTemplate(file, this.#path, {
      mode: "development",
      prefix: $,
      functions: new Map(),
      resolver,
      declaresContent,
    });
    const tree = read.isParsed ? { ...read.tree, closers: "" } : recoverTree(file.text);
    const imported = new Set(
      tree.imports
        .flatMap((span) => parseImports(file, span))
        .flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name)),
    );
    const browserNames = reportMisreadings(file, read, imported);
    if (!imported.has("asset"))
      findAssets(file, read.analysis, { onDisk: this.#onDisk, root: dirname(this.#site.folder) });

    const callees = new Map(elementsIn(tree.children).map((element) => [element, this.#calleeOf(element)]));

    const base = this.#baseAttributesType();
    const registration = `declare module ${SCOPE_MODULE} { ${registries(this.#path, this.#attributesType(), this.#site)} }`;
    // A controller does not import its templates, so `--incremental` checks it again only if the changed file affects
    // the global scope.
    const global = "declare global {}";
    // These come first, where no string or comment that the author has left open can swallow them.
    out.hidden([...this.#imports(), ...this.#names(imported, browserNames), registration, global].join("\n"));
    this.#signature(tree);
    if (base && tree.attributesType) this.#checkAgainst(base, tree.attributesType);
    for (const span of tree.imports) out.glue("\n").copy(span).glue("\n;");
    out.hidden("\nvoid async function () {");
    new BodyWriter({ file, out, scope: `(null! as typeof ${SCOPE})`, callees }).nodes(tree.children);
    out.glue(`\n${tree.closers}\n};`);

    const diagnostics = [...file.offsets].map(([{ message }, start]) => ({
      messageText: message,
      start,
      length: /^[^\s>]*/.exec(file.text.slice(start, start + 80))?.[0].length ?? 0,
      code: 1,
    }));
    // The mapper's diagnostics count as syntax errors, and while there is a syntax error TypeScript shows no other
    // kind.
    const isParsed = (read.isParsed && read.analysis.isParsed) || parseTypeScript(out.toOutput().text);
    if (!isParsed) return { ...out.toOutput(), diagnostics };
    for (const each of diagnostics) out.report(each, this.#unlessAdded(each.start));
    return { ...out.toOutput(), diagnostics: [] };
  }

  /** The module's default export has one method, which takes the template's attributes. */
  #signature({ attributesType }: Tree): void {
    const [out, $] = [this.#out, this.#$];
    out.hidden(`\nexport default null! as ${$}self;\ntype ${$}self = { `);
    out.standFor(quote(methodOf(this.#path)), { start: 0, end: 0 }, FEATURES.definition).hidden("(attributes: ");
    if (attributesType) this.#writeType(attributesType);
    else out.hidden("{ [name: string]: any }");
    out.hidden("): void };");
  }

  #writeType({ start, end }: Span): void {
    const type = this.#file.text.slice(start, end).replace(LAST_SEMICOLON, "");
    this.#out.copy({ start, end: start + type.length }).glue("\n");
    // TypeScript lets an object have any member if its type has none.
    if (/^\s*\{\s*\}\s*$/.test(type)) this.#out.hidden('& { "no attributes"?: never }');
  }

  /** For a translated partial, the type of the attributes that its callers are checked against. */
  #baseAttributesType(): string | undefined {
    const stem = isPublic(this.#path) ? undefined : splitSuffix(this.#path)?.[0];
    const onDisk = stem && this.#site.templates.get(stem);
    return onDisk && !isMarkdown(onDisk) ? attributesOf(this.#importOf(onDisk), stem) : undefined;
  }

  #checkAgainst(base: string, { start }: Span): void {
    const call = `\n(null! as ${this.#$}self)[${quote(methodOf(this.#path))}](`;
    this.#out.hidden(call).standFor(`null! as ${base}`, { start, end: start }).hidden(");");
  }

  #calleeOf({ tag, namespace, name, verbatim }: Element): Callee | undefined {
    // Which partial is relative depends on the page, so only a page can tell.
    const isKnown = !verbatim && (namespace === "content" || (namespace === "relative" && isPublic(this.#path)));
    if (!isKnown) return undefined;
    const candidates =
      namespace === "content" ? contentPaths(this.#path, name) : partialPaths(folderOf(this.#path), name);
    const path = candidates.map((each) => this.#site.resolver.fileFor(each)).find(Boolean);
    const onDisk = path && this.#site.templates.get(path);
    if (onDisk && isMarkdown(onDisk)) return undefined;
    if (onDisk) return { object: `(null! as ${this.#importOf(onDisk)})`, method: methodOf(path) };
    this.#missing.set(
      tag.start,
      candidates.map((each) => this.#importOf(join(this.#site.folder, `${each}.xnode`))),
    );
    return undefined;
  }

  #importOf(onDisk: string): string {
    const name = this.#imported.get(onDisk) ?? `${this.#$}template${this.#imported.size}`;
    this.#imported.set(onDisk, name);
    return name;
  }

  /**
   * TypeScript does not map a template again when a file is added. These statements get a type error once the tag's
   * missing partial exists, which clears the reported problem.
   */
  #unlessAdded(tagStart: number): string {
    const checks = this.#missing.get(tagStart)?.map((name) => `false satisfies ${SCOPE}.IsFound<${name}>;`);
    return checks?.join(" ") ?? "";
  }

  #imports(): string[] {
    return [...this.#imported].map(
      ([onDisk, name]) => `type ${name} = typeof import(${this.#specifierOf(onDisk)}).default;`,
    );
  }

  #names(imported: ReadonlySet<string>, browserNames: readonly string[]): string[] {
    const controllers = foldersAbove(this.#path).flatMap((folder) => this.#site.controllers.get(folder) ?? []);
    const declared = controllers.map(
      (onDisk) => `${SCOPE}.Declared<typeof import(${this.#specifierOf(onDisk)}).default>`,
    );
    const params = folderOf(this.#path)
      .split("/")
      .flatMap((folder) => paramNameOf(folder) ?? []);
    const types: (readonly [string, string])[] = [
      ["attributes", this.#attributesType()],
      ["vars", `${SCOPE}.VarsOf<${declared.join(" & ") || "unknown"}>`],
      ["params", `{ ${params.map((name) => `readonly ${name}: string;`).join(" ")} }`],
      ["t", `${SCOPE}.TranslateOf<${quote(this.#site.folder)}>`],
      ...SHARED_NAMES.map((name) => [name, `${SCOPE}.Scope["${name}"]`] as const),
      // They have been reported, and need not be again.
      ...browserNames.map((name) => [name, "any"] as const),
    ];
    return types.filter(([name]) => !imported.has(name)).map(([name, type]) => `declare const ${name}: ${type};`);
  }

  #attributesType(): string {
    return attributesOf(`${this.#$}self`, this.#path);
  }

  /** Every setting of TypeScript finds `controller.ts` by the name `controller.js`. */
  #specifierOf(onDisk: string): string {
    return quote(`./${relative(dirname(this.#onDisk), onDisk).replaceAll(sep, "/")}`.replace(/\.(m?)ts$/, ".$1js"));
  }
}

/** The name that an editor shows for a tag: `card` for `/_card`. */
function methodOf(path: string): string {
  return path.slice(folderOf(path).length).replace(/^_/, "");
}

function attributesOf(templateType: string, path: string): string {
  return `globalThis.Parameters<${templateType}[${quote(methodOf(path))}]>[0]`;
}

function elementsIn(nodes: readonly TemplateNode[]): Element[] {
  return nodes.flatMap((node) => (node.type === "element" ? [node, ...elementsIn(node.children)] : []));
}
