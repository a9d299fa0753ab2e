import { decodeHTMLAttribute } from "entities/decode";
import type { Reader } from "../markup/places/piece.ts";
import type { Attribute, Run } from "../markup/tokens.ts";
import { templateTypeOf } from "../site/content/template.ts";
import { MODES, type Mode } from "../site/site.ts";
import { emitAttributes } from "./attributes.ts";
import { Emitter, traceCall } from "./emit.ts";
import { readerOf } from "./parse.ts";
import type { SourceFile } from "./problem.ts";
import { nearest, type Resolution, type Resolver } from "./resolve.ts";
import type { Element, Tree } from "./tree.ts";
import type { CodeWriter } from "./writer.ts";

/** What the compilation of one template needs to know about its site. */
export interface SiteContext {
  readonly mode: Mode;
  readonly prefix: string;
  readonly resolver: Resolver;
  /** Whether one of its XML templates has `xmlns:content`. */
  readonly declaresContent: boolean;
  /** The generated function's name for each template. */
  readonly functions: ReadonlyMap<string, string>;
}

const UTOPIA_TAGS = ["content", "fill", "slot", "node", "environment", "defer"];

/** The statements of the template at `path`. What is wrong with its tags is reported on the file. */
export function emit(file: SourceFile, path: string, tree: Tree, site: SiteContext): CodeWriter {
  const tags = new TagEmitter(file, path, site);
  tags.emitter.nodes(tree.children);
  return tags.emitter.out;
}

/** Writes the code for each kind of namespaced tag. */
class TagEmitter {
  readonly emitter: Emitter;
  readonly #path: string;
  readonly #site: SiteContext;
  readonly #read: Reader;
  /** Whether the innermost tag that is being given children can take a `<utopia:fill>`. */
  #takesFills = false;

  constructor(file: SourceFile, path: string, site: SiteContext) {
    this.emitter = new Emitter(file, templateTypeOf(path).format, site.prefix, (element) => this.#element(element));
    this.#path = path;
    this.#site = site;
    this.#read = readerOf(file);
  }

  #element(element: Element): void {
    const { namespace, name } = element;
    if (element.inString) this.#inString(element);
    else if (element.verbatim) this.#custom(element, element.verbatim);
    else if (namespace !== "utopia") this.#partial(element);
    else if (name === "content") this.#content(element);
    else if (name === "fill") this.#fill(element);
    else if (name === "slot") this.#slot(element);
    else if (name === "node") this.#node(element);
    else if (name === "environment") this.#environment(element);
    else if (name === "defer") this.#defer(element);
    else {
      const near = nearest(name, UTOPIA_TAGS);
      const hint = near ? `Did you mean <utopia:${near}>?` : `The tags are ${UTOPIA_TAGS.join(", ")}.`;
      this.#report(element, `There is no <utopia:${name}>. ${hint}`);
    }
  }

  #partial(element: Element): void {
    const { namespace, name } = element;
    const { resolver, functions, prefix: $ } = this.#site;
    const isContent = namespace === "content";
    const known = this.#check(element, isContent ? resolver.content(this.#path, name) : resolver.relative(name));
    const lookUp = `${$}page.${namespace}(${isContent ? `${JSON.stringify(this.#path)}, ` : ""}${JSON.stringify(name)})`;
    this.#call(element, (known && functions.get(known)) ?? lookUp, `_${name.replace(/.*\//, "")}`);
  }

  #node(element: Element): void {
    const target = this.#find(element, "path")?.value;
    if (!target) this.#report(element, '<utopia:node> needs a path: <utopia:node path="/other"/>.');
    else if (target.holes.length === 0) this.#check(element, this.#site.resolver.node(this.#path, this.#text(target)));
    const { $ } = this.emitter;
    this.#call(element, `${$}page.node(${JSON.stringify(this.#path)}, ${$}given.path)`, undefined);
  }

  #call(element: Element, template: string, callee: string | undefined): void {
    const { emitter } = this;
    const { $, out } = emitter;
    out.line(`const ${$}given = `);
    emitAttributes(emitter, element);
    const hasFills = hasFill(element);
    if (hasFills) out.line(`const ${$}filled = ${$}runtime.noSlots();`);
    const children = this.#children(element, true);
    const parameters = `${$}page, ${$}given, ${children}, ${hasFills ? `${$}filled` : "void 0"}, ${$}depth + 1`;
    out
      .line(`${$}out += `)
      .call(callee, () => out.add(`${template}(${parameters})`))
      .add(";");
  }

  /**
   * Only the running site knows which namespaces are registered, so this emits both a call of the tag and its verbatim
   * output.
   */
  #custom(element: Element, verbatim: NonNullable<Element["verbatim"]>): void {
    const { emitter } = this;
    const { $, out } = emitter;
    emitter.mark(element.tag.start);
    out.line(`const ${$}tag = ${$}page.custom(${JSON.stringify(element.namespace)}, ${JSON.stringify(element.name)});`);
    out.line(`const ${$}given = ${$}tag && `);
    emitAttributes(emitter, element);
    out.line(`if (!${$}tag) `).block(() => emitter.pieces(verbatim.open));
    const children = this.#children(element, false);
    const call = `${$}tag(${$}page, ${$}given, ${children}, void 0, ${$}depth + 1)`;
    out
      .line(`if (${$}tag) ${$}out += `)
      .call(undefined, () => out.add(call))
      .add(";");
    out.line("else ").block(() => {
      out.line(`${$}out += ${children};`);
      emitter.pieces(verbatim.close);
    });
  }

  /** Gives the expression for the children's HTML. */
  #children({ children, tag }: Element, takesFills: boolean): string {
    const outer = this.#takesFills;
    this.#takesFills = takesFills;
    if (children.length > 0) this.emitter.capture(children);
    this.#takesFills = outer;
    this.emitter.mark(tag.start);
    return children.length > 0 ? `${this.emitter.$}value` : '""';
  }

  #inString(element: Element): void {
    const { $, out } = this.emitter;
    this.emitter.capture([{ ...element, inString: false }]);
    out.line(`${$}out += ${$}runtime.inString(${$}page, ${$}value);`);
  }

  #content(element: Element): void {
    const { $, out } = this.emitter;
    if (element.isLeading) out.line(`if (${$}children[0] === "\\n") ${$}out += "\\n";`);
    out.line(`${$}out += ${$}children;`);
    if (element.children.length > 0) out.line(`if (!${$}children) `).block(() => this.emitter.nodes(element.children));
  }

  #fill(element: Element): void {
    const slot = JSON.stringify(this.#constant(element, "slot"));
    if (!this.#takesFills) this.#report(element, "<utopia:fill> must stand inside a <content:…> or <relative:…> tag.");
    const { $, out } = this.emitter;
    const children = this.#children(element, this.#takesFills);
    out.line(`${$}runtime.fill(${$}filled, ${slot}, ${children});`);
  }

  #slot(element: Element): void {
    const slot = JSON.stringify(this.#constant(element, "name"));
    const { $, out } = this.emitter;
    out.line(`if (${$}slots?.has(${slot})) ${$}out += ${$}slots.get(${slot});`);
    out.line("else ").block(() => this.emitter.nodes(element.children));
  }

  #environment(element: Element): void {
    const modes = this.#constant(element, "only")
      .split(/[\s,]+/)
      .filter(Boolean);
    const unknown = modes.find((mode) => !MODES.some((known) => known === mode));
    if (unknown) this.#report(element, `There is no mode "${unknown}". The modes are ${MODES.join(", ")}.`);
    const { out } = this.emitter;
    const start = out.code.length;
    this.emitter.nodes(element.children);
    if (!modes.includes(this.#site.mode)) out.dropped.push({ start, end: out.code.length });
  }

  #defer(element: Element): void {
    const { emitter } = this;
    const { $, out, file } = emitter;
    if (hasFill(element))
      this.#report(element, "<utopia:fill> cannot wait inside <utopia:defer>. Put the defer inside the fill.");
    out.line(`${$}out += ${$}page.defer(async () => `).block(() => {
      out.line(`let ${$}out = "", ${$}at = "${file.lineAndColumn(element.tag.start)}", ${$}value;`);
      out.line("try ").block(() => emitter.nodes(element.children));
      out.add(` catch (${$}error) `).block(() => out.line(`throw ${traceCall(file, $)};`));
      out.line(`return ${$}out;`);
    });
    out.add(`, ${$}runtime.sendPieces);`);
  }

  #constant(element: Element, key: string): string {
    const value = this.#find(element, key)?.value;
    if (value && value.holes.length === 0 && value.end > value.start) return this.#text(value);
    this.#report(element, `<${element.tag.name}> needs ${key}="…", as plain text with no hole.`);
    return "";
  }

  #find({ tag }: Element, key: string): Attribute | undefined {
    return tag.attributes.find(({ name }) => this.#text(name) === key);
  }

  #text({ start, end }: Run): string {
    return decodeHTMLAttribute(this.#read(start, end));
  }

  #check(element: Element, resolution: Resolution): string | undefined {
    if (resolution && "problem" in resolution) this.#report(element, resolution.problem);
    return resolution && "template" in resolution ? resolution.template : undefined;
  }

  #report({ tag }: Element, message: string): void {
    this.emitter.file.report(tag.start, message);
  }
}

/** Whether a tag has a fill of its own. One inside another partial's tag is that partial's. */
function hasFill({ children }: Element): boolean {
  return children.some(
    (child) => child.type === "element" && child.namespace === "utopia" && (child.name === "fill" || hasFill(child)),
  );
}
