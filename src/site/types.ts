// The types that depend on a site's own files. The content mapper fills the registries; while they are empty, any name will do.
import type { Markup } from "../markup/markup.ts";

/**
 * The variables that your own layers put in `vars`, for every action and template.
 *
 * @example
 * declare module "utopia-fetch" { interface SiteVars { user?: User } }
 */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface SiteVars {}

/**
 * The type of an action's `vars`: the controller's own variables together with `SiteVars`. While `SiteVars` is empty it
 * is just `Vars`, so that generic code can supply one.
 */
export type WithSiteVars<Vars> = [keyof SiteVars] extends [never] ? Vars : Vars & SiteVars;

/** For each template's file: the `names` by which `render` may mean it, and its `attributes`. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface TemplateRegistry {}

/** For each site's folder: the values of each of its messages, by key. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface MessageRegistry {}

// biome-ignore lint/suspicious/noExplicitAny: a value whose type is an interface fits no record of `unknown`
type Values = Readonly<Record<string, any>>;

/** Whether a type stands for more strings than can be listed, as that of a computed name does. */
// biome-ignore lint/complexity/noBannedTypes: only the empty object type tells that
type IsOpen<Name extends string> = {} extends Record<Name, 1> ? true : false;

/** `Given`, if it is one of the `Known` names. Otherwise those, so that an error lists them. */
type OneOf<Given extends string, Known, Key = Given> = [Known] extends [never]
  ? Given
  : IsOpen<Given> extends true
    ? Given
    : [Key] extends [Known]
      ? Given
      : Known;

/** What fits every one of the keys, as a name that is chosen by a condition needs. */
type ForEvery<Table, Key extends keyof Table> = (Key extends unknown ? (values: Table[Key]) => void : never) extends (
  values: infer Needed extends Values,
) => void
  ? Needed
  : Values;

/** The argument that follows a name. It may be left out if none of its members is needed. */
type ArgumentFor<Table, Key> = [Key] extends [keyof Table]
  ? Record<never, never> extends ForEvery<Table, Key>
    ? [values?: ForEvery<Table, Key>]
    : [values: ForEvery<Table, Key>]
  : [values?: Values];

type Templates = {
  [File in keyof TemplateRegistry as TemplateRegistry[File]["names"]]: TemplateRegistry[File]["attributes"];
};

type WithoutDots<Name> = Name extends `${"." | ".."}/${infer Rest}` ? WithoutDots<Rest> : Name;

/**
 * The type of an action's `render`, which answers with a page or a partial. A type cannot know its file's folder, so a
 * name without a `/` at its start may be any folder's.
 */
export type Render = <Name extends string>(
  name: OneOf<Name, keyof Templates & string, WithoutDots<Name>>,
  ...attributes: ArgumentFor<Templates, WithoutDots<Name>>
) => Response | Promise<Response>;

type FromRoot<Name> = Name extends `/${infer Rest}` ? Name | Rest : never;
type WithSlash<Name> = Name extends `/${string}` ? Name : `/${Name & string}`;

/** The options for one call of a `Renderer`. */
export interface RenderOptions {
  /** The reader's language, such as `de` or `pt-BR`. Default: that of the request. */
  locale?: string;
  /** The segment for each `[name]` folder above the template. Default: those of the request. */
  params?: Readonly<Record<string, string>>;
}

/**
 * The function that `renderer` returns, which answers with a page or a partial that is named from `pages/`. `renderer`
 * makes this function.
 */
export type Renderer = <Name extends string>(
  request: Request,
  name: OneOf<Name, FromRoot<keyof Templates>>,
  ...rest: [...ArgumentFor<Templates, WithSlash<Name>>, options?: RenderOptions]
) => Response | Promise<Response>;

type AllMessages = MessageRegistry[keyof MessageRegistry];
type KeysOf<Each> = Each extends unknown ? keyof Each & string : never;
type MergedMessages = { [Key in KeysOf<AllMessages>]: Extract<AllMessages, Record<Key, unknown>>[Key] };

/** The type of `t`, which returns a message in the visitor's language with `values` in the places of its `{names}`. */
export type Translate<Messages = MergedMessages> = <Key extends string>(
  key: OneOf<Key, keyof Messages & string>,
  ...values: ArgumentFor<Messages, Key>
) => string;

/** The `t` of templates and actions. */
export interface RichTranslate<Messages = MergedMessages> extends Translate<Messages> {
  /**
   * A message with tags, as markup. The function of each tag's name is given what the tag holds.
   *
   * @example
   * t.rich("accept", { terms: (words) => html`<a href="/terms">${words}</a>` }); // Read <terms>the terms</terms>.
   */
  rich<Key extends string>(
    key: OneOf<Key, keyof Messages & string>,
    values: Readonly<Record<string, TagOrValue>>,
  ): Markup;
}

type TagOrValue = ((children: Markup) => unknown) | string | number | bigint | boolean | Date | null;
