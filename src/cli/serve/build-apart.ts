import { fork } from "node:child_process";
import { once } from "node:events";
import { UserError } from "../../base/user-error.ts";

/** Builds a site in a process of its own, so that the server goes on accepting, and never holds the compiler's memory. */
export async function buildApart(root: string): Promise<void> {
  const child = fork(new URL("./build-process.js", import.meta.url), [root]);
  let failure: string | undefined;
  child.on("message", (message) => (failure = String(message)));
  const [code, signal] = await once(child, "close");
  if (code !== 0) throw new UserError(failure ?? `The build stopped (${signal ?? code}).`);
}
