export { diskFiles } from "./disk-files.ts";
export { type ServeOptions, type Server, serve } from "./serve.ts";
