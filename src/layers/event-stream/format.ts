import { Markup } from "../../markup/markup.ts";

/** One server-sent event, as the source of an `eventStream` yields it. */
export interface ServerEvent {
  /** The event's content. Text and `html` are sent as they are, and anything else as JSON. */
  readonly data: unknown;
  /** The name that a client listens for. Default: `message`. */
  readonly event?: string;
  /** What a client sends as `Last-Event-ID` when it connects again. */
  readonly id?: string | number;
  /** How many milliseconds a client waits before it connects again. */
  readonly retry?: number;
}

export function formatEvent(given: ServerEvent): string {
  if (typeof given !== "object" || given === null) throw new TypeError("eventStream: an event is an object, { data }.");
  const { data, event, id, retry } = given;
  if (retry !== undefined && !(Number.isInteger(retry) && retry >= 0)) {
    throw new TypeError("eventStream: retry must be a whole number of milliseconds.");
  }
  // A browser drops an event that has no data line.
  const value = data === undefined && event !== undefined ? "" : data;
  const text = typeof value === "string" || value instanceof Markup ? String(value) : JSON.stringify(value);
  const lines = text?.split(/\r\n?|\n/).map((line) => `data: ${line}\n`) ?? [];
  return `${field("event", event)}${field("id", id)}${field("retry", retry)}${lines.join("")}\n`;
}

function field(name: string, value: string | number | undefined): string {
  if (value === undefined) return "";
  if (/[\0\r\n]/.test(String(value)))
    throw new TypeError(`eventStream: an event's ${name} cannot hold a line break or a NUL.`);
  return `${name}: ${value}\n`;
}
