// Makes one handler of all that `fromNode` is given.
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { attempt } from "../../../src/base/awaitable.ts";
import { writeLog } from "../../../src/base/log.ts";
import { checkOption } from "../../../src/base/options.ts";
import { asksForWebSocket } from "../request.ts";

type Pass = (error?: unknown) => void;
export type Handle = (incoming: IncomingMessage, outgoing: ServerResponse, next: Pass) => unknown;

export const UPGRADE_ADVICE =
  "A handler under fromNode has no socket. Hand the WebSocket to its library with serve(app, { upgrade }), or use upgradeWebSocket.";

export function joinHandlers(given: readonly unknown[]): Handle {
  const handlers = given.flat(Infinity).map(asHandle);
  const [first = asHandle(undefined)] = handlers;
  return handlers.length === 1 ? first : inTurn(handlers);
}

function asHandle(given: unknown): Handle {
  if (typeof given === "function") return given as Handle;
  const isPath = typeof given === "string" || given instanceof RegExp;
  checkOption(!isPath, "fromNode", 'it takes no path. Write mount("/path", fromNode(handler)).');
  const hint = "give a function (req, res, next), such as an Express app or Koa's app.callback(), or an http.Server.";
  checkOption(isServer(given), "fromNode", hint);
  return emittingOn(given);
}

function isServer(value: unknown): value is Server {
  // Koa's app and socket.io's server have `emit` and `listen` too.
  const { emit, listen, setTimeout } = Object(value) as Partial<Server>;
  return [emit, listen, setTimeout].every((method) => typeof method === "function");
}

/** The listeners are looked up for each request, as socket.io replaces them when it attaches. */
function emittingOn(server: Server): Handle {
  let isAdvised = false;
  function advise({ statusCode }: ServerResponse): void {
    if (isAdvised || statusCode < 400) return;
    isAdvised = true;
    writeLog(
      "error",
      'A WebSocket was refused, and the "upgrade" listener of its server never saw it. %s',
      UPGRADE_ADVICE,
    );
  }
  return (incoming, outgoing, next) => {
    if (asksForWebSocket(incoming) && server.listenerCount("upgrade") > 0)
      outgoing.on("finish", () => advise(outgoing));
    if (!server.emit("request", incoming, outgoing, next)) next();
  };
}

/** As in Express, an error goes to the next handler that has four parameters, and only an error does. */
function inTurn(handlers: readonly Handle[]): Handle {
  return (incoming, outgoing, done) => {
    function run(start: number, signal: unknown): void {
      const error = signal === "route" ? undefined : signal;
      const index = handlers.findIndex((each, at) => at >= start && (each.length === 4) === Boolean(error));
      const handler = handlers[index];
      if (!handler || signal === "router") {
        done(signal);
        return;
      }
      const next: Pass = (passed) => run(index + 1, passed);
      attempt<unknown>(
        () => Reflect.apply(handler, undefined, error ? [error, incoming, outgoing, next] : [incoming, outgoing, next]),
        (thrown) => next(thrown || new Error("fromNode: a handler failed, and gave no error.")),
      );
    }
    run(0, undefined);
  };
}
