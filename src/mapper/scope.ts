// The types that a mapped template imports. Nothing here exists at run time.
import type { Awaitable } from "../base/awaitable.ts";
import type { Href } from "../kit/href.ts";
import type { Localization } from "../kit/locale.ts";
import type { Session } from "../layers/session/reader.ts";
import type { html } from "../markup/html.ts";
import type { Markup, raw } from "../markup/markup.ts";
import type { Links } from "../site/content/links.ts";
import type { Controller } from "../site/controllers/controller.ts";
import type { Form } from "../site/form.ts";
import type { PageResponse } from "../site/page.ts";
import type { MessageRegistry, RichTranslate, SiteVars } from "../site/types.ts";

export type { MessageRegistry, TemplateRegistry } from "../site/types.ts";

/** The names that every template has, but for `attributes`, `vars` and `t`, whose types are each template's own. */
export interface Scope {
  readonly children: Markup | "";
  readonly request: Request;
  readonly url: URL;
  readonly locale: string | undefined;
  readonly localization: Localization | undefined;
  readonly href: Href;
  readonly links: Links;
  readonly session: () => Promise<Session>;
  readonly response: PageResponse;
  readonly form: Form;
  readonly nonce: string | undefined;
  readonly asset: (path: string) => string;
  readonly partial: (tag: string, attributes?: object) => Awaitable<Markup>;
  readonly raw: typeof raw;
  readonly html: typeof html;
}

// biome-ignore lint/suspicious/noExplicitAny: with what has no types, a template may do anything
type Untyped = Record<string, any>;

/** The default `Record<string, unknown>` declares nothing, and would let every misspelt name pass. */
type Named<Vars> = {
  [Name in keyof Vars as string extends Name ? (unknown extends Vars[Name] ? never : Name) : Name]: Vars[Name];
};

/** What a controller declares. TypeScript knows nothing of one in JavaScript, unless it is told to read those. */
export type Declared<Layer> = 0 extends 1 & Layer
  ? Untyped
  : Layer extends Controller<infer Vars, infer _Folders>
    ? Named<Vars>
    : unknown;

/** As one plain object type, so that a message shows its members and no name of ours. */
export type VarsOf<All> = All & SiteVars extends infer Vars ? { [Name in keyof Vars]: Vars[Name] } : never;

export type TranslateOf<Folder> = RichTranslate<
  Folder extends keyof MessageRegistry ? MessageRegistry[Folder] : unknown
>;

/** The value of an attribute that mixes text and holes. */
export declare function joined<Values extends unknown[]>(
  ...values: Values
): 0 extends 1 & Values[number]
  ? string
  : [Extract<Values[number], Markup | readonly Markup[]>] extends [never]
    ? string
    : string | Markup;

/** The value of `utopia:attributes`. TypeScript refuses to spread a value that can only be null, undefined or false. */
export declare function spread(value: null | undefined | false): Record<never, never>;
export declare function spread<Value>(value: Value): Value;

/** Whether an import was found. One that was not has the type `any`. */
export type IsFound<Module> = 0 extends 1 & Module ? false : true;
