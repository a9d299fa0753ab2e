// A route sends its head synchronously, but a session is sealed or stored asynchronously, and its cookie belongs in that head.
import { type Awaitable, attempt, isPromise } from "../../../src/base/awaitable.ts";
import type { NodeResponse, Sender } from "../write.ts";

type Method = (...parameters: unknown[]) => unknown;

export interface HoldEvents {
  /** Called once, when the route begins to send. */
  prepare(status: number): Awaitable<unknown>;
  /** Called in place of sending the route's answer. `sender` passes by the route's middleware. */
  fail(error: unknown, sender: Sender): void;
}

/** Express's compression() adds `flush`, which must keep its place among the writes. */
const SENDING = ["writeHead", "write", "end", "flushHeaders", "flush"];

/**
 * How many bytes may be held before a writer is told to wait. It is more than any stream's buffer takes, so the release
 * leads to a real `drain`. Ours would not reach a listener that compression() has moved to its own stream.
 */
const ROOM = 256 * 1024;

/** Holds back what a route sends until `prepare` has settled. Meanwhile the response behaves as if its head were out. */
export function holdUntilPrepared(outgoing: NodeResponse, { prepare, fail }: HoldEvents): void {
  const methods = outgoing as unknown as Record<string, Method | undefined>;
  const originals: Record<string, Method> = {};
  const held: [name: string, parameters: unknown[]][] = [];
  let heldSize = 0;
  let state: "open" | "holding" | "released" | "failed" = "open";

  for (const name of SENDING) {
    const original = methods[name]?.bind(outgoing);
    if (!original) continue;
    originals[name] = original;
    methods[name] = (...parameters) => {
      if (state === "open" && name !== "flush") begin(name, parameters);
      if (state === "open" || state === "released") return original(...parameters);
      if (state === "failed") drop(parameters);
      else if (name !== "writeHead") held.push([name, parameters]);
      if (name !== "write") return outgoing;
      heldSize += (parameters[0] as { length?: number } | undefined)?.length ?? 0;
      return state === "failed" || heldSize < ROOM;
    };
  }

  function begin(name: string, parameters: unknown[]): void {
    const status = name === "writeHead" ? Number(parameters[0]) : outgoing.statusCode;
    const ready =
      !outgoing.headersSent &&
      attempt(
        () => prepare(status),
        (error) => Promise.reject(error),
      );
    state = isPromise(ready) ? "holding" : "released";
    if (!isPromise(ready)) return;

    outgoing.statusCode = status;
    let restore: (() => void) | undefined;
    const allowClosing = postponeClosing(outgoing);
    const settle = (finish: () => void): void => {
      restore?.();
      attempt(finish, giveUp);
      allowClosing();
    };
    ready.then(
      () => settle(release),
      (error) => settle(() => giveUp(error)),
    );
    // Middleware that sets a header at the last moment, as express-session does, expects this call before any write.
    if (name === "writeHead") held.push([name, parameters]);
    else outgoing.writeHead(status);
    restore = pretendSent(outgoing, () => held.some(([each]) => each === "end"));
  }

  function release(): void {
    state = "released";
    let hasRoom = false;
    for (const [name, parameters] of held.splice(0)) {
      const result = originals[name]?.(...parameters);
      if (name === "write") hasRoom = result !== false;
    }
    if (hasRoom && heldSize >= ROOM && !outgoing.writableEnded) outgoing.emit("drain");
  }

  function giveUp(error: unknown): void {
    state = "failed";
    for (const [, parameters] of held.splice(0)) drop(parameters);
    fail(error, originals as unknown as Sender);
  }
}

/** A writer may be waiting for its callback. */
function drop(parameters: readonly unknown[]): void {
  const callback = parameters.at(-1);
  if (typeof callback === "function") queueMicrotask(() => callback());
}

/** Keeps a route that answers twice from changing its first answer. Gives the function that ends the pretence. */
function pretendSent(outgoing: NodeResponse, hasEnded: () => boolean): () => void {
  const { statusCode } = outgoing;
  const refuse = (): never => {
    const error = new Error("Cannot set headers after they are sent to the client");
    throw Object.assign(error, { code: "ERR_HTTP_HEADERS_SENT" });
  };
  const restore = overlay(outgoing, {
    headersSent: { get: () => true },
    writableEnded: { get: hasEnded },
    setHeader: { value: refuse, writable: true },
    appendHeader: { value: refuse, writable: true },
    removeHeader: { value: refuse, writable: true },
  });
  return () => {
    outgoing.statusCode = statusCode;
    restore();
  };
}

/**
 * Express destroys the socket when a route throws after it has answered, and that answer must get out first. Gives the
 * function that lets such a call take effect.
 */
function postponeClosing({ req, socket }: NodeResponse): () => void {
  if (!socket || req.httpVersionMajor !== 1) return () => {};
  const postpone = (name: "destroy" | "end"): PropertyDescriptor => ({
    writable: true,
    value(...parameters: unknown[]) {
      // A socket that has failed is destroyed with its error, and has nothing to wait for.
      if (parameters[0] instanceof Error) return Reflect.apply(originals[name], socket, parameters);
      calls.push(() => Reflect.apply(socket[name], socket, parameters));
      return socket;
    },
  });
  const calls: (() => void)[] = [];
  const originals = { destroy: socket.destroy, end: socket.end };
  const restore = overlay(socket, { destroy: postpone("destroy"), end: postpone("end") });
  return () => {
    restore();
    for (const call of calls) setImmediate(call);
  };
}

/** Lays properties over those of an object, and gives the function that takes them off again. */
function overlay(target: object, properties: PropertyDescriptorMap): () => void {
  const own = Object.keys(properties).map((name) => [name, Object.getOwnPropertyDescriptor(target, name)] as const);
  for (const [name] of own) Object.defineProperty(target, name, { ...properties[name], configurable: true });
  return () => {
    for (const [name, descriptor] of own) {
      if (descriptor) Object.defineProperty(target, name, descriptor);
      else Reflect.deleteProperty(target, name);
    }
  };
}
