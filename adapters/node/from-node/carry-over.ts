import type { IncomingMessage } from "node:http";

/**
 * Routers, body parsers and on-finished keep their progress with one `req` under these names. On another `req` they
 * must start afresh.
 */
const OF_ONE_PASSAGE = new Set<PropertyKey>([
  "app",
  "next",
  "params",
  "query",
  "res",
  "route",
  "_body",
  "_parsedOriginalUrl",
  "_parsedUrl",
  "__onFinished",
]);

/**
 * Shows on a new `req` what middleware has put on an earlier one. The two share each property, and a copy would not do:
 * at sign-in, express-session replaces `session` on the `req` that it saw, and passport then reads it from the new one.
 */
export function carryOver(earlier: IncomingMessage, message: IncomingMessage): void {
  for (const name of Reflect.ownKeys(earlier)) {
    if (name in message || OF_ONE_PASSAGE.has(name)) continue;
    Object.defineProperty(message, name, {
      configurable: true,
      enumerable: Object.prototype.propertyIsEnumerable.call(earlier, name),
      get: () => Reflect.get(earlier, name),
      set: (value: unknown) => void Reflect.set(earlier, name, value),
    });
  }
}
