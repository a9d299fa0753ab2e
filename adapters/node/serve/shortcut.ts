import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { isPromise } from "../../../src/base/awaitable.ts";
import { BoundedCache } from "../../../src/base/cache.ts";
import { hostOf } from "../arrival.ts";
import { isValidHost } from "../origin.ts";
import type { Listening } from "./host.ts";
import type { LazyRequests } from "./lazy-request.ts";
import type { LightWriter } from "./light-response.ts";

/** Gives false, having done nothing, for a request that it is not for. */
export type Shortcut = (incoming: IncomingMessage, outgoing: ServerResponse) => boolean;

/** A target that `new URL` would leave as it is: no dot segment, and nothing to escape. */
const PLAIN_TARGET = /^(?:\/(?!\.)[\w.~-]*)+(?:\?[\w.~%&=+,-]+)?$/;

/**
 * Answers a plain GET without node-server's listener, which costs two promises and a second reading of the
 * URL even when nothing waits. A response that is not one of our layers' own is still node-server's to send.
 */
export function shortcut({ app, activity }: Listening, lazy: LazyRequests, write: LightWriter): Shortcut {
  const origins = new BoundedCache<string>(256);
  const handed: Response[] = [];
  const sendHanded = getRequestListener(() => handed[0], { hostname: "localhost" });

  function originOf(host: string): string | undefined {
    return origins.get(host) ?? (isValidHost(host) ? origins.set(host, new URL(`http://${host}`).origin) : undefined);
  }

  function handOver(response: Response, incoming: IncomingMessage, outgoing: ServerResponse): void {
    // The listener asks for the response before it returns.
    handed.push(response);
    void sendHanded(incoming, outgoing);
    handed.pop();
  }

  return (incoming, outgoing) => {
    const { method, url = "" } = incoming;
    const origin =
      method === "GET" && PLAIN_TARGET.test(url) && !repeatsDate(incoming) ? originOf(hostOf(incoming)) : undefined;
    if (!origin) return false;

    const request = lazy.create(incoming, "GET", origin + url);
    const response = app.fetch(request, { incoming, outgoing }, activity);
    if (!isPromise(response) && write(response, outgoing)) return true;

    outgoing.on("close", () => {
      if (!outgoing.writableFinished)
        Reflect.get(request, lazy.abort).call(request, "Client connection prematurely closed.");
    });
    if (!isPromise(response)) handOver(response, incoming, outgoing);
    else void response.then((settled) => write(settled, outgoing) || handOver(settled, incoming, outgoing));
    return true;
  };
}

/** Node keeps only the first of two such headers, where `Headers` joins them. */
function repeatsDate({ headers, rawHeaders }: IncomingMessage): boolean {
  const hasDate = headers["if-modified-since"] !== undefined || headers["if-unmodified-since"] !== undefined;
  return hasDate && rawHeaders.filter((part) => /^if-(?:un)?modified-since$/i.test(part)).length > 1;
}
