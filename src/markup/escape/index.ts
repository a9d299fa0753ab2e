export { jsonValue, scriptString, scriptValue, styleString, styleValue, wholeStyle } from "./code.ts";
export { attribute, booleanAttribute, leadingText, rawOnly, text, wholeAttribute } from "./text.ts";
export { url, urlPath, urlQuery, wholeUrl } from "./url.ts";
