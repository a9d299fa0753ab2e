import { IncomingMessage } from "node:http";
import { asksForWebSocket } from "./request.ts";

const asksToUpgrade = Symbol("asksToUpgrade");

/**
 * Once a server listens for upgrades, Node hands it every request with that header, body unparsed, and Java's
 * client offers `h2c` on each. This message counts as an upgrade only when it is a WebSocket handshake.
 */
export class UpgradableMessage extends IncomingMessage {
  declare [asksToUpgrade]: boolean;

  get upgrade(): boolean {
    return this[asksToUpgrade] && (this.method === "CONNECT" || asksForWebSocket(this));
  }

  set upgrade(value: boolean) {
    this[asksToUpgrade] = value;
  }
}
