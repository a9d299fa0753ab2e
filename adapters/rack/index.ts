export { type FromRackOptions, fromRack } from "./from-rack.ts";
export type { RackApp, RackBody, RackEnv, RackHeaders, RackInput, RackStream, RackTriple } from "./protocol.ts";
export { toRack } from "./to-rack.ts";
