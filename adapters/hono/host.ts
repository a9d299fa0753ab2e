import type { Context } from "hono";
import type { Host } from "../../src/core/host.ts";
import { createSourceHost, isSingleUse, sourceHost } from "../../src/core/source-host.ts";

/**
 * A route's response is copied by the first layer that changes it, as the route may give it to the next visitor too.
 * The layers above then change that copy in place, as Hono's own middleware does.
 */
function copyingOnce(host: Host): Host {
  return {
    ...host,
    amend(response, change) {
      if (!isSingleUse(response)) return host.amend(response, change);
      change(response.headers);
      return response;
    },
  };
}

const fetchHost = /* @__PURE__ */ copyingOnce(sourceHost);
/** The `Response` of @hono/node-server builds a stream in order to say whether its body has been read, so it is not asked. */
const nodeServerHost = /* @__PURE__ */ copyingOnce(/* @__PURE__ */ createSourceHost(() => false));

export function hostFor({ env }: Context): Host {
  return env?.incoming ? nodeServerHost : fetchHost;
}
