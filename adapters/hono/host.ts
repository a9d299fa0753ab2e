import type { Context } from "hono";
import type { Host } from "../../src/core/host.ts";
import { createSourceHost, sourceHost } from "../../src/core/source-host.ts";

/** The `Response` of @hono/node-server builds a stream in order to say whether its body has been read, so it is not asked. */
const nodeServerHost = /* @__PURE__ */ createSourceHost(() => false);

export function hostFor({ env }: Context): Host {
  return env?.incoming ? nodeServerHost : sourceHost;
}
