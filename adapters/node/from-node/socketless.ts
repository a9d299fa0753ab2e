import { IncomingMessage, type OutgoingHttpHeader, ServerResponse, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { nextTick } from "node:process";
import { Duplex, Readable } from "node:stream";
import type { StandInSocket } from "./socket.ts";

type Done = (error?: Error | null) => void;
type Chunk = string | Uint8Array;
type Fields = Record<string, OutgoingHttpHeader> | readonly OutgoingHttpHeader[];

const ignore = (): void => {};

let writesToSockets: boolean | undefined;

/** Whether this runtime's `ServerResponse` writes to a socket that it is given. That of Workers does not. */
export function supportsSockets(): boolean {
  if (writesToSockets === undefined) {
    writesToSockets = false;
    const write = (_chunk: unknown, _encoding: string, done: () => void): void => {
      writesToSockets = true;
      done();
    };
    const socket = new Duplex({ read() {}, write }) as Socket;
    try {
      const message = new ServerResponse(new IncomingMessage(socket));
      message.assignSocket(socket);
      message.end();
    } catch {
      // It stays false.
    }
  }
  return writesToSockets;
}

/**
 * Ties `req` and `res` to the stand-in socket on a runtime whose own classes cannot take one, as on Workers.
 * The headers stay in the runtime's class. What moves bytes is replaced on the two objects themselves, so that it
 * outlives the prototype swap that Express makes.
 */
export function attachWithoutSockets(incoming: IncomingMessage, outgoing: ServerResponse, socket: StandInSocket): void {
  for (const message of [incoming, outgoing]) {
    define(message, {
      socket,
      connection: socket,
      setTimeout(milliseconds: number, onTimeout?: () => void) {
        if (onTimeout) message.on("timeout", onTimeout);
        socket.setTimeout(milliseconds);
        return message;
      },
    });
  }
  // The runtime's constructor leaves the stream waiting for a `_read` of its own.
  Reflect.apply(Readable, incoming, []);
  define(incoming, {
    pipe: Readable.prototype.pipe,
    _destroy(error: Error | null, done: Done) {
      if (!incoming.complete && error) {
        incoming.aborted = true;
        incoming.emit("aborted");
      }
      // As in Node, an error that nobody listens for must not stop the process.
      done(incoming.listenerCount("error") > 0 ? error : null);
    },
  });
  // Newer versions of workerd emit `close` after `finish` themselves, which would make it twice.
  outgoing.removeAllListeners("finish");
  define(outgoing, { ...headMembers(outgoing, socket), ...bodyMembers(outgoing, socket) });
  socket.once("close", () => {
    if (outgoing.closed) return;
    define(outgoing, { destroyed: true, closed: true });
    outgoing.emit("close");
  });
}

function headMembers(outgoing: ServerResponse, socket: StandInSocket): object {
  return {
    headersSent: false,
    writeHead(status: number, phrase?: string | Fields, fields?: Fields) {
      if (outgoing.headersSent) {
        const error = new Error("Cannot write headers after they are sent to the client");
        throw Object.assign(error, { code: "ERR_HTTP_HEADERS_SENT" });
      }
      if (!(status >= 100 && status <= 999)) throw new RangeError(`Invalid status code: ${status}`);
      outgoing.statusCode = Math.trunc(status);
      if (typeof phrase === "string") outgoing.statusMessage = phrase;
      const pairs = pairsOf((typeof phrase === "object" ? phrase : undefined) ?? fields ?? {});
      for (const [name] of pairs) outgoing.removeHeader(name);
      for (const [name, value] of pairs) outgoing.appendHeader(name, value as string);

      const head = serializeHead(outgoing);
      // `_header` is Node's own sign that the head is written, which `setHeader` and express-session read.
      define(outgoing, { headersSent: true, _header: head });
      socket.write(head, "latin1");
      return outgoing;
    },
    // Looks `writeHead` up at each call, since middleware wraps it to add headers at the last moment.
    _implicitHeader: () => void outgoing.writeHead(outgoing.statusCode),
    flushHeaders() {
      if (!outgoing.headersSent) outgoing.writeHead(outgoing.statusCode);
    },
    writeContinue: ignore,
    writeProcessing: ignore,
    writeEarlyHints: (_hints: unknown, done?: Done) => done?.(),
    addTrailers: ignore,
  };
}

function bodyMembers(outgoing: ServerResponse, socket: StandInSocket): object {
  function write(chunk: Chunk, encoding?: BufferEncoding | Done, callback?: Done): boolean {
    const done = typeof encoding === "function" ? encoding : callback;
    if (typeof chunk !== "string" && !(chunk instanceof Uint8Array)) {
      throw new TypeError(`A response takes a string, a Buffer or a Uint8Array, not ${typeof chunk}.`);
    }
    if (outgoing.writableEnded || outgoing.destroyed) {
      if (done) nextTick(done, new Error("The response is over, so this write went nowhere."));
      return false;
    }
    outgoing.flushHeaders();
    return socket.write(chunk, typeof encoding === "string" ? encoding : "utf8", done);
  }

  return {
    writableEnded: false,
    writableFinished: false,
    closed: false,
    cork: ignore,
    uncork: ignore,
    write,
    end(chunk?: Chunk | Done | null, encoding?: BufferEncoding | Done, callback?: Done) {
      const done = [chunk, encoding, callback].find((each) => typeof each === "function");
      if (outgoing.writableEnded || outgoing.destroyed) {
        if (done) nextTick(done);
        return outgoing;
      }
      if (done) outgoing.once("finish", done);
      write(typeof chunk === "function" ? "" : chunk || "", typeof encoding === "string" ? encoding : "utf8", () => {
        if (outgoing.destroyed) return;
        define(outgoing, { writableFinished: true });
        outgoing.emit("finish");
      });
      define(outgoing, { finished: true, writableEnded: true });
      outgoing.emit("prefinish");
      return outgoing;
    },
    destroy(error?: Error) {
      outgoing.destroyed = true;
      socket.destroy(error);
      return outgoing;
    },
  };
}

/** The body follows as it is, so a `Transfer-Encoding` is left out. */
function serializeHead(outgoing: ServerResponse): string {
  const { statusCode, statusMessage } = outgoing;
  const lines = Object.entries(outgoing.getHeaders())
    .filter(([name]) => name !== "transfer-encoding")
    .flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`));
  const phrase = statusMessage || (STATUS_CODES[statusCode] ?? "unknown");
  return `HTTP/1.1 ${statusCode} ${phrase.replace(/[\r\n]/g, "")}\r\n${lines.join("")}\r\n`;
}

/** Node takes an object, a list of pairs, or a flat list of names and values. */
export function pairsOf(fields: Fields): [string, OutgoingHttpHeader][] {
  if (!Array.isArray(fields)) return Object.entries(fields);
  return Array.isArray(fields[0]) ? fields : fields.flatMap((name, at) => (at % 2 ? [] : [[name, fields[at + 1]]]));
}

/** Defines own properties. A plain assignment would call the setters of the runtime's class, or fail where it has none. */
function define(target: object, members: object): void {
  for (const [name, value] of Object.entries(members)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true, enumerable: true });
  }
}
