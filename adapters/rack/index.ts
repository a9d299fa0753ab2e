export { type FromRackOptions, fromRack } from "./from-rack.ts";
export type {
  RackApp,
  RackBody,
  RackEnv,
  RackErrors,
  RackHeaders,
  RackInput,
  RackStream,
  RackTriple,
} from "./protocol.ts";
export { toRack } from "./to-rack.ts";
