import { type IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import { hostResponse } from "../../../src/core/respond.ts";
import { endToEnd } from "../../../src/http/hop-by-hop.ts";
import { encodedResponse } from "../../message/headers.ts";
import { checkStatus, type Head } from "./parser.ts";
import type { StandInSocket } from "./socket.ts";
import { attachWithoutSockets, supportsSockets } from "./socketless.ts";

type Writers = Pick<ServerResponse, "writeHead" | "write" | "end">;

/** A handler's `res`: the runtime's own `ServerResponse`, writing to a stand-in socket. */
export class Outgoing {
  readonly message: ServerResponse;
  readonly #socket: StandInSocket;
  readonly #unwrapped: Writers;

  /** `onHead` is told when the handler has written a head, which Node itself holds back until the body begins. */
  constructor(incoming: IncomingMessage, socket: StandInSocket, onHead: () => void) {
    const { method } = incoming;
    // Under HEAD Node drops all writes, and so would hide a handler that never stops.
    incoming.method = "GET";
    const message = new ServerResponse(incoming);
    incoming.method = method;
    if (supportsSockets()) message.assignSocket(socket as unknown as Socket);
    else attachWithoutSockets(incoming, message, socket);
    // The date and the length are for the real server to add.
    message.sendDate = false;
    message.removeHeader("content-length");

    const own = Object.hasOwn(message, "writeHead") ? message.writeHead : undefined;
    message.writeHead = function (this: ServerResponse, ...parameters: unknown[]) {
      // Node has an error of its own for what is no status at all.
      const status = Number(parameters[0]);
      if (status >= 100 && status <= 999) checkStatus(Math.trunc(status));
      // Looked up now, as Express swaps the prototype, and an app may have put its own method on that.
      const result = Reflect.apply(own ?? Object.getPrototypeOf(this).writeHead, this, parameters);
      onHead();
      return result as ServerResponse;
    };
    socket.on("drain", () => this.#drain());
    if (method === "HEAD") message.on("pipe", (source) => closeFileWith(message, source));

    this.message = message;
    this.#socket = socket;
    this.#unwrapped = { writeHead: message.writeHead, write: message.write, end: message.end };
  }

  /** Whether middleware such as compression has put itself in the way of what is written. */
  get isWrapped(): boolean {
    const { writeHead, write, end } = this.#unwrapped;
    const { message } = this;
    const hasOwnHead =
      message.writeHead !== writeHead || inherited(message).writeHead !== ServerResponse.prototype.writeHead;
    return hasOwnHead || message.write !== write || message.end !== end;
  }

  /** The end-to-end headers that have been set so far, named in lower case, with each value on its own. */
  get headers(): [string, string][] {
    const fields = Object.entries(this.message.getHeaders()).flatMap(([name, value]): [string, string][] => {
      const values = [value].flat().map(String);
      if (name === "set-cookie") return values.map((cookie) => [name, cookie]);
      return values.length > 0 ? [[name, values.join(", ")]] : [];
    });
    return endToEnd(fields);
  }

  /** Emits `close` after a whole answer. The socket stays open, as a kept-alive one does. */
  close(): void {
    const { message } = this;
    if (supportsSockets()) message.detachSocket(this.#socket as unknown as Socket);
    message.destroyed = true;
    Object.defineProperty(message, "closed", { value: true, configurable: true });
    message.emit("close");
  }

  #drain(): void {
    const { message } = this;
    // Only Node's own server can clear the flag behind this getter, and `pipe` waits for as long as it is set.
    Object.defineProperty(message, "writableNeedDrain", { get: () => this.#socket.needsDrain, configurable: true });
    if (!message.writableEnded) message.emit("drain");
  }
}

/** A server lets a piped file run to its end under HEAD, which closes it. We cut a long one short. */
function closeFileWith(message: ServerResponse, source: Readable): void {
  if ("fd" in source && "bytesRead" in source) message.once("close", () => source.destroy());
}

function inherited(message: ServerResponse): Writers {
  return Object.getPrototypeOf(message);
}

/** The `Response` for a head that a handler wrote. */
export function responseOf(request: Request, { status, statusText, headers }: Head, body: BodyInit | null): Response {
  const isEmpty = status === 204 || status === 205;
  const entries = isEmpty ? headers.filter(([name]) => name !== "content-length") : headers;
  const record = Object.fromEntries(entries);
  // Text with no type would be given one, which the handler did not ask for.
  const bytes = typeof body === "string" && !record["content-type"] ? new TextEncoder().encode(body) : body;
  // A record is the form that `serve` sends fastest, but it holds a name only once.
  const fitsRecord = !statusText && Object.keys(record).length === entries.length;
  return fitsRecord
    ? hostResponse(request, bytes, status, record)
    : encodedResponse(bytes, { status, statusText, headers: entries });
}
