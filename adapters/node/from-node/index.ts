import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { builtIn } from "../../../src/core/boundary.ts";
import type { Layer } from "../../../src/core/contract.ts";
import { Exchange } from "./exchange.ts";
import { joinHandlers } from "./handlers.ts";

type Pass = (error?: unknown) => void;
type Handler<Incoming, Outgoing> = (incoming: Incoming, outgoing: Outgoing, next: Pass) => unknown;
type ErrorHandler<Incoming, Outgoing> = (error: never, incoming: Incoming, outgoing: Outgoing, next: Pass) => unknown;
type Nested<Item> = Item | readonly Nested<Item>[];

/**
 * Makes a layer of Node handlers: an Express app, Koa's `callback()`, middleware, lists of those, or an `http.Server`.
 * No port is opened. When the last calls `next()`, the request goes on to the next layer. `next(error)` answers with the
 * error's 4xx status, or else throws.
 *
 * @example
 * createApp(fromNode(helmet(), cookieParser()), mount("/legacy", fromNode(expressApp)), content(site));
 */
export function fromNode<Incoming = IncomingMessage, Outgoing = ServerResponse>(
  ...handlers: Nested<Handler<Incoming, Outgoing> | Server>[]
): Layer;
export function fromNode(...handlers: Nested<Handler<never, never> | ErrorHandler<never, never> | Server>[]): Layer;
export function fromNode(...handlers: unknown[]): Layer {
  // `handlers.map(fromNode)` passes an index and the whole list.
  const handle = joinHandlers(typeof handlers[1] === "number" ? [handlers[0]] : handlers);
  return builtIn((request, next) => new Exchange(request, next).run(handle));
}
