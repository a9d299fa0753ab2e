export { escapePath, escapeSegment, unescapePath, unescapeSegment } from "./escape.ts";
export type { FieldLimits } from "./fields.ts";
export { expandPath, joinPath, relativePath, simplifyPath, splitPath, toLocalPath } from "./path.ts";
export { formatQuery, parseQuery, type QueryData } from "./query.ts";
export { Reference, type ReferenceParts } from "./reference.ts";
