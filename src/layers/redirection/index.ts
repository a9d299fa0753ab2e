export { type DirectoryIndexOptions, directoryIndex } from "./directory-index.ts";
export { type MovedOptions, moved } from "./moved.ts";
export type { RedirectOptions } from "./options.ts";
export { redirects } from "./redirects.ts";
export type { RedirectRule } from "./rules.ts";
