export {
  attribute,
  booleanAttribute,
  booleanOrNumberAttribute,
  wholeAttribute,
  wholeClass,
  wholeXmlAttribute,
  xmlAttribute,
} from "./attribute.ts";
export { jsonValue, scriptString, scriptValue } from "./script.ts";
export { spread } from "./spread.ts";
export { styleString, styleValue, styleValueWithStrings, wholeStyle } from "./style.ts";
export { cdata, leadingText, nonceAttribute, plainText, rawOnly, text } from "./text.ts";
export { url, urlFields, urlPath, urlQuery, wholeUrl } from "./url.ts";
