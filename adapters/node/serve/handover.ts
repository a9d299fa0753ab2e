// A worker of `utopia start --workers` has no port of its own. The first process accepts each connection and sends it here.
import type { Socket } from "node:net";
import process from "node:process";
import type { Listener, ListenOptions } from "./listener.ts";
import { createNodeServer } from "./node.ts";

/**
 * A `connection` is answered with `taken` or `refused`. A worker that is out of descriptors never hears of it, and so
 * answers only the `reminder` that follows, with `reminded`.
 */
export interface HandoverMessage {
  readonly utopia: "connection" | "taken" | "refused" | "reminder" | "reminded";
  /** Which handover a reminder is about. */
  readonly id?: number;
}

export async function listenForHandovers(listening: ListenOptions): Promise<Listener> {
  const { server, connections } = createNodeServer(listening);
  let isClosing = false;
  process.on("message", (message: Partial<HandoverMessage> | null, handle) => {
    if (message?.utopia === "reminder")
      process.send?.({ utopia: "reminded", id: message.id } satisfies HandoverMessage, () => {});
    if (message?.utopia !== "connection") return;
    const socket = handle as Socket | undefined;
    process.send?.({ utopia: isClosing ? "refused" : "taken" } satisfies HandoverMessage, () => {});
    if (isClosing) socket?.destroy();
    // A socket that the server had accepted itself would have this setting.
    else if (socket) server.emit("connection", Object.assign(socket, { allowHalfOpen: true }));
  });
  // The server starts its checks for slow and idle connections on this event.
  server.emit("listening");

  return {
    port: listening.port,
    drain() {
      isClosing = true;
      return connections.drain();
    },
    cut: () => connections.cut(),
  };
}
