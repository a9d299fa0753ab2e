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
    return this[asksToUpgrade] && (this.method === "CONNECT" || this.isHandshake());
  }

  protected isHandshake(): boolean {
    return asksForWebSocket(this);
  }

  set upgrade(value: boolean) {
    this[asksToUpgrade] = value;
  }
}

/** For a server whose user takes upgrades: a GET with no body may ask for any protocol but `h2c`. */
export class AnyUpgradeMessage extends UpgradableMessage {
  protected override isHandshake(): boolean {
    const { method, headers } = this;
    const hasBody = "transfer-encoding" in headers || Number(headers["content-length"]) > 0;
    return super.isHandshake() || (method === "GET" && !hasBody && !/^h2c$/i.test(headers.upgrade ?? ""));
  }
}
