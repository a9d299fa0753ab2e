import type { TextKind } from "./tokens.ts";

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

/** The HTML elements that are not void, present and obsolete. */
const CONTAINERS: ReadonlySet<string> = /* @__PURE__ */ words(
  "a abbr acronym address article aside audio b bdi bdo big blockquote body button canvas caption center cite code " +
    "colgroup data datalist dd del details dfn dialog dir div dl dt em fieldset figcaption figure font footer form " +
    "frameset h1 h2 h3 h4 h5 h6 head header hgroup html i iframe ins kbd label legend li main map mark marquee menu " +
    "meter nav nobr noembed noframes noscript object ol optgroup option output p picture pre progress q rb rp rt rtc " +
    "ruby s samp script search section select selectedcontent slot small span strike strong style sub summary sup " +
    "table tbody td template textarea tfoot th thead time title tr tt u ul var video xmp",
);

/** The elements that have no end tag, and those whose end tag may be left out. */
export const MAY_STAY_OPEN: ReadonlySet<string> = /* @__PURE__ */ words(
  "area base br col embed hr img input link meta param source track wbr " +
    "body caption colgroup dd dt head html li optgroup option p rb rp rt rtc tbody td tfoot th thead tr",
);

export const BOOLEAN_ATTRIBUTES: ReadonlySet<string> = /* @__PURE__ */ words(
  "allowfullscreen async autofocus autoplay capture checked controls crossorigin default defer disabled " +
    "disablepictureinpicture disableremoteplayback download formnovalidate hidden inert ismap itemscope loop multiple " +
    "muted nomodule novalidate open playsinline popover readonly required reversed selected " +
    "credentialless shadowrootclonable shadowrootdelegatesfocus shadowrootserializable webkitdirectory",
);

export const URL_ATTRIBUTES: ReadonlySet<string> = /* @__PURE__ */ words(
  "action background cite codebase formaction href icon longdesc manifest poster src usemap xml:base",
);

export const URL_LIST_ATTRIBUTES: ReadonlySet<string> = /* @__PURE__ */ words("imagesrcset ping srcset");

/** The attribute that spreads an object onto a tag. */
export const SPREAD = "utopia:attributes";

/** Whether a Content-Security-Policy asks a tag for a nonce. `attributeOf` gives `null` if it cannot tell. */
export function takesNonce(name: string, attributeOf: (key: string) => string | undefined | null): boolean {
  const lower = name.toLowerCase();
  const loadsCode = lower === "link" && /\b(?:stylesheet|(?:module)?preload)\b/.test(attributeOf("rel") ?? "");
  return lower === "script" || lower === "style" || loadsCode;
}

/** Whether a browser ignores the slash in `<name/>` and waits for an end tag. A name with a dash is a custom element. */
export function needsEndTag(name: string): boolean {
  return CONTAINERS.has(name.toLowerCase()) || (name.includes("-") && !name.includes(":"));
}

export function contentOf(name: string, foreign: boolean): TextKind | undefined {
  const lower = name.toLowerCase();
  if (lower === "script" || lower === "style") return lower;
  return !foreign && /^(?:title|textarea|xmp|iframe|noembed|noframes)$/.test(lower) ? "text" : undefined;
}

export function isNamespaced(name: string): boolean {
  return /^[a-z][\w.-]*:./i.test(name);
}
