import { writeLog } from "../../../src/base/log.ts";
import { onBun } from "../../../src/base/runtime.ts";

let isLogged = false;

/**
 * Hono's WebSocket helpers need their own server. Under ours they answer a handshake with an empty 200 or 500, or on Bun
 * with an error that does not name the cause. This says it, once, as any visitor can send a handshake.
 */
export function noteForeignHelper({ headers }: Request, response: Response): void {
  // The body is looked at last, as Deno sends one that has been touched with no length.
  if (isLogged || headers.get("upgrade")?.toLowerCase() !== "websocket") return;
  const isSuspect = onBun || ((response.status === 200 || response.status === 500) && response.body === null);
  if (!isSuspect) return;
  isLogged = true;
  writeLog(
    "error",
    'A WebSocket handshake was answered with %d. The upgradeWebSocket of @hono/node-server, @hono/node-ws or hono/bun works only under its own server. Under serve(), use that of "utopia-fetch".',
    response.status,
  );
}
