import { onWorkerd } from "./runtime.ts";

/** How many bytes may wait for a slow reader of the log. Lines past that are dropped, so that memory stays bounded. */
const LARGEST_BACKLOG = 16 * 1024 * 1024;

let isGuarded = false;

/** Keeps the process alive when its standard output or error is closed, or is on a full disk. */
export function guardOutput(): void {
  if (isGuarded || onWorkerd) return;
  isGuarded = true;
  for (const stream of [globalThis.process?.stdout, globalThis.process?.stderr]) stream?.on?.("error", () => {});
}

/** Writes to the console. What cannot be written is dropped. */
export function writeLog(level: "log" | "error", ...parts: unknown[]): void {
  try {
    guardOutput();
    const stream = onWorkerd ? undefined : globalThis.process?.[level === "log" ? "stdout" : "stderr"];
    if ((stream?.writableLength ?? 0) < LARGEST_BACKLOG) console[level](...parts);
  } catch {
    // Deno's console throws, and there is nowhere left to report that.
  }
}
