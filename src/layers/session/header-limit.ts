import { onDeno, onWorkerd } from "../../base/runtime.ts";
import { stateOf } from "../../core/visit.ts";

/** Room for the URL of a later request, and for the headers that a browser and a proxy send beside the cookies. */
const OTHER_HEADERS = 2048;
/** A cookie that is only sealed again grows by less than this, so a session that fits can always be renewed. */
const RESEALING = 32;

interface NodeBindings {
  readonly incoming?: { readonly socket?: { readonly server?: { readonly maxHeaderSize?: number } } };
}

/**
 * Throws if the `Cookie` header would grow past what this server takes. It would answer each later request with 431,
 * so the visitor could not even sign out.
 */
export function checkRoom(request: Request, size: number, growth: number): void {
  if (growth < RESEALING) return;
  const largest = largestHead(request);
  const room = largest - OTHER_HEADERS;
  // A header that has arrived although it is past the limit shows that this server's limit is not the one we know.
  if (size + growth <= room || size > largest) return;
  throw new RangeError(
    `With this session the visitor's cookies would be ${size + growth} bytes, and this server takes ${room}, so it was not saved. Keep large values on the server.`,
  );
}

/** How many bytes of headers the server takes. Node and Bun have a flag for it, and Node's server an option. */
function largestHead(request: Request): number {
  if (onWorkerd) return 128 * 1024;
  if (onDeno) return 64 * 1024;
  const server = (stateOf(request).visit.env as NodeBindings | undefined)?.incoming?.socket?.server;
  return server?.maxHeaderSize ?? globalThis.process?.getBuiltinModule?.("node:http").maxHeaderSize ?? 16 * 1024;
}
