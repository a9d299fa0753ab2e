export { escapePath, escapeSegment, unescapePath, unescapeSegment } from "./escape.ts";
export { expandPath, joinPath, relativePath, simplifyPath, splitPath, toLocalPath } from "./path.ts";
export { Reference, type ReferenceParts } from "./reference.ts";
