import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { getUrl, nativeRequest, stateOf } from "../../core/visit.ts";
import { readPath } from "../../http/path.ts";
import { type Href, href } from "../../kit/href.ts";
import type { Localization } from "../../kit/locale.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import { visitorSitePath } from "../../kit/location.ts";
import { type FolderParams, fillParams, PARAMS } from "../../kit/params.ts";
import { useNonce } from "../../layers/security-headers/nonce.ts";
import { getSession, type Session } from "../../layers/session/reader.ts";
import { text } from "../../markup/escape/text.ts";
import { Markup } from "../../markup/markup.ts";
import type { Format } from "../../markup/tokens.ts";
import { escapePath } from "../../url/escape.ts";
import { expandPath } from "../../url/path.ts";
import { FORM, type Form, SentForm } from "../form.ts";
import { translatorOf } from "../messages/lookup.ts";
import type { PageResponse } from "../page.ts";
import { getVars, pageResponseOf } from "../page.ts";
import { type PagePath, pagePathIn, type Site } from "../site.ts";
import type { RichTranslate } from "../types.ts";
import type { LinkIndex } from "./link-index.ts";
import { type Links, linksFor } from "./links.ts";
import { type Piece, Placeholders } from "./placeholders.ts";
import { withFullUrls } from "./post-body.ts";
import type { sendPieces } from "./stream.ts";
import { type Attributes, folderOf, isPublic, type Template } from "./template.ts";
import type { TemplateIndex, Variant } from "./template-index.ts";

/**
 * A function that renders a tag of a custom namespace in templates. What it returns is written like the value of a
 * hole, so a string is escaped.
 */
export type CustomTag = (tag: { attributes: Attributes; children: Markup; request: Request }) => unknown;

/** What every page of one `content` layer shares. */
export interface ContentContext {
  readonly site: Site;
  readonly library: TemplateIndex;
  readonly links: LinkIndex;
  readonly namespaces: ReadonlyMap<string, ReadonlyMap<string, CustomTag>>;
}

const NO_PARAMS: FolderParams = /* @__PURE__ */ Object.freeze({});

/** One rendering of one page: the names that templates have in scope, and the tags that are found at run time. */
export class Page {
  /** The template being served, without any locale suffix. */
  readonly path: string;
  readonly localization: Localization | undefined;
  readonly locale: string | undefined;
  readonly format: Format;
  /** Set once the head has been sent. A template that changes it gets an error. */
  sealed: PageResponse | undefined;
  /** Set by the first `<utopia:defer>`, so that a site without one does not carry the code. */
  sendPieces: typeof sendPieces | undefined;
  readonly #request: Request;
  readonly #context: ContentContext;
  #url: URL | undefined;
  #placeholders: Placeholders | undefined;

  constructor(request: Request, context: ContentContext, path: string, { suffix, type }: Variant) {
    this.#request = request;
    this.path = path;
    this.localization = LOCALE_CHOICE.get(request)?.localization;
    this.#context = context;
    this.locale = suffix ?? (context.site.messages ? this.#firstSpoken() : this.localization?.locale);
    this.format = type.format;
  }

  get request(): Request {
    return nativeRequest(this.#request);
  }

  get vars(): object {
    return getVars(this.#request);
  }

  get params(): FolderParams {
    return PARAMS.get(this.#request) ?? NO_PARAMS;
  }

  /** Where a percent-encoded site path leads below `pages/`. A `[name]` in it stands for this request's segment. */
  resolve(path: string): PagePath {
    return pagePathIn(this.#context.site, readPath(fillParams(path, PARAMS.get(this.#request))));
  }

  get url(): URL {
    this.#url ??= getUrl(this.#request);
    return this.#url;
  }

  get response(): PageResponse {
    return this.sealed ?? pageResponseOf(this.#request);
  }

  get session(): () => Promise<Session> {
    return () => getSession(this.#request);
  }

  get address(): string {
    return visitorSitePath(this.#request);
  }

  /** A policy is sent with HTML alone. */
  get nonce(): string | undefined {
    return this.format === "html" ? useNonce(this.#request) : undefined;
  }

  /** The URL of a hashed file, which is the same in every locale. */
  asset(path: string): string {
    return stateOf(this.#request).base + escapePath(path);
  }

  get form(): Form {
    return FORM.get(this.#request) ?? new SentForm();
  }

  get t(): RichTranslate {
    return translatorOf(this.#request, this.#context.site);
  }

  get href(): Href {
    return ((target, options) => href(this.#request, target, options)) as Href;
  }

  /** Whether the page can be read in a locale: it has a file for it, or is one template that messages translate. */
  isOfferedIn(locale: string): boolean {
    const { plain, translations } = this.#context.library.entries.get(this.path) ?? {};
    if (translations?.has(locale)) return true;
    if (!plain || locale === this.localization?.defaultLocale) return plain !== undefined;
    return !this.localization?.locales.some((each) => translations?.has(each)) && this.#hasLocale(locale) === true;
  }

  /** The HTML of a Markdown page, without its layout and with full URLs. */
  bodyOf(target: string): string {
    const body = this.#pageAt(target)?.body;
    if (!body) throw new Error(`links.body: ${JSON.stringify(target)} is no page in Markdown.`);
    return withFullUrls(body(this), new URL(href(this.#request, target), this.url));
  }

  links(holder: string): Links {
    return linksFor(this.#context.links, folderOf(holder), this);
  }

  content(holder: string, name: string): Template {
    return this.#context.library.partial(holder, name, this.localization) ?? this.#missing("content", name, holder);
  }

  relative(name: string): Template {
    const folder = folderOf(this.path);
    return this.#context.library.partial(folder, name, this.localization) ?? this.#missing("relative", name, folder);
  }

  node(holder: string, target: unknown): Template {
    const template = this.#pageAt(expandPath(holder, String(target)));
    if (template) return template;
    throw new Error(`<utopia:node> names ${JSON.stringify(target)}, but there is no such page.`);
  }

  /** Nothing, if the namespace is not registered: such a tag is written as it stands. */
  custom(namespace: string, name: string): Template | undefined {
    const tags = this.#context.namespaces.get(namespace);
    if (!tags) return undefined;
    const tag = tags.get(name);
    if (!tag) throw new Error(`There is no <${namespace}:${name}>. The namespace has ${[...tags.keys()].join(", ")}.`);
    return (_page, attributes, written) =>
      andThen(this.finish(written), (children) =>
        andThen(tag({ attributes, children: new Markup(children), request: this.request }), (value) =>
          text(value, this),
        ),
      );
  }

  /** Text that can be written now, though it may be a marker for text that comes later. */
  placeholder(html: Awaitable<string>): string {
    if (typeof html === "string") return html;
    this.#placeholders ??= new Placeholders();
    return this.#placeholders.add(html, false);
  }

  /** Starts to render the children of a `<utopia:defer>`, and gives a marker that the response does not wait for. */
  defer(render: () => Promise<string>, send: typeof sendPieces): string {
    this.sendPieces = send;
    this.#placeholders ??= new Placeholders();
    return this.#placeholders.add(render(), true);
  }

  /** The same HTML with no marker left in it. */
  finish(html: string): Awaitable<string> {
    return this.#placeholders ? this.#placeholders.fill(html) : html;
  }

  /** The same for the page as a whole, which is in pieces if it has a deferred part. */
  conclude(html: string): Awaitable<string | Piece[]> {
    if (!this.#placeholders) return html;
    const isWhole = (pieces: Piece[]): boolean => pieces.every((piece) => typeof piece === "string");
    return andThen(this.#placeholders.piecesOf(html), (pieces) => (isWhole(pieces) ? pieces.join("") : pieces));
  }

  /** The template of another page, to be rendered inside this one and so with this one's `params`. */
  #pageAt(target: string): Template | undefined {
    const { name, paramsTo } = this.resolve(target);
    const [other] = Object.entries(paramsTo?.() ?? {}).find(([key, value]) => this.params[key] !== value) ?? [];
    if (other) throw new Error(`${target} cannot be part of this page, which is not in the same [${other}] folder.`);
    const path = name?.replace(/\/$/, "/index");
    return path && isPublic(path) ? this.#context.library.page(path, this.localization)?.template : undefined;
  }

  /** The visitor's first locale that the site has messages for. */
  #firstSpoken(): string | undefined {
    return this.localization?.preferred.find((locale) => this.#hasLocale(locale));
  }

  /** Nothing, if the site has no messages. */
  #hasLocale(locale: string): boolean | undefined {
    return this.localization && this.#context.site.messages?.hasLocale(locale, this.localization);
  }

  #missing(namespace: string, name: string, from: string): never {
    const where = `in pages${folderOf(from)} or a folder above it`;
    throw new Error(
      `<${namespace}:${name}> has no partial ${where}${this.locale ? `, for the locale ${this.locale}` : ""}.`,
    );
  }
}
