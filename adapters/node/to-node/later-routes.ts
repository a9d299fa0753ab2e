import { finished } from "node:stream";
import type { LaterRoutes } from "../../../src/kit/every-response.ts";
import type { NodeResponse } from "../write.ts";

/** What our layers can still learn and do, once a request has been left to the host's next handler. */
export function laterRoutesOf(outgoing: NodeResponse): LaterRoutes {
  const headers = {
    get: (name: string) => outgoing.getHeader(name)?.toString() ?? null,
    set: (name: string, value: string) => void outgoing.setHeader(name, value),
    delete: (name: string) => outgoing.removeHeader(name),
  };
  return {
    status: () => new Promise((resolve) => finished(outgoing, () => resolve(outgoing.statusCode))),
    beforeHead(change) {
      // Node has no event for this. It calls `writeHead` itself for a handler that does not.
      const { writeHead } = outgoing;
      outgoing.writeHead = (status: number, ...rest: unknown[]) => {
        if (!outgoing.headersSent) change(status, headers);
        return Reflect.apply(writeHead, outgoing, [status, ...rest]);
      };
    },
  };
}
