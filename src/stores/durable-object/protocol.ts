// A call is a POST whose query holds the key and the numbers, and whose body holds the bytes. The answer to `get` is the
// value, or a 404. That to `swap` and `increment` is JSON. A subscription is a WebSocket.

export type Operation = "get" | "set" | "swap" | "delete" | "increment" | "publish" | "subscribe";

export interface Call {
  readonly key?: string;
  readonly ttl?: number;
  /** How many of the body's first bytes are the expected value of a `swap`. */
  readonly expected?: number;
}

/** A subscriber sends this text, and the runtime echoes it without waking the object. A message is a JSON string. */
export const PING = "ping";

export function urlOf(operation: Operation, call: Call): string {
  return `https://store.invalid/${operation}?${encodeURIComponent(JSON.stringify(call))}`;
}

export function readCall(url: string): [Operation, Call] {
  const { pathname, search } = new URL(url);
  return [pathname.slice(1) as Operation, JSON.parse(decodeURIComponent(search.slice(1)))];
}

/** The WebSocket of Workers. */
export interface Socket extends WebSocket {
  accept(): void;
}
