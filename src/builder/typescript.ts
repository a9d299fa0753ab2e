import module from "node:module";
import { MessageChannel } from "node:worker_threads";

let enabled = false;

/**
 * Lets this thread `import` TypeScript; Deno and Bun do that by themselves. The first caller may ask
 * to be told the path of each module that is loaded from outside `node_modules`.
 */
export function enableTypeScript(onLoad?: (path: string) => void): void {
  if (enabled || "Deno" in globalThis || "Bun" in globalThis) return;
  enabled = true;
  process.setSourceMapsEnabled(true);
  const channel = onLoad && new MessageChannel();
  if (onLoad) channel?.port1.on("message", onLoad);
  const transferList = channel ? [channel.port2] : [];
  module.register("./typescript-hooks.js", import.meta.url, { data: channel?.port2, transferList });
}
