export { diskFiles } from "../../src/loader/disk/files.ts";
export { fromNode } from "./from-node/index.ts";
export { getNodeRequest, getRequest } from "./linked-request.ts";
export { type ServeOptions, type Server, serve } from "./serve/index.ts";
export { type NodeNext, type ToNodeOptions, toNode } from "./to-node/index.ts";
export { diskUploads } from "./uploads.ts";
