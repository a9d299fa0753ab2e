// What a controller and its body's parser know of uploads. The code behind it comes with `diskUploads` or `r2Uploads`.
import type { Awaitable } from "../../base/awaitable.ts";
import { createKey } from "../../core/keys.ts";

/** A temporary file that is being written. Each call is awaited before the next. */
export interface Spool {
  write(chunk: Uint8Array): Promise<void>;
  /** Ends the writing, and gives a `File` that reads from it. */
  finish(name: string, type: string): Promise<File>;
  /** It may be called at any time, and more than once. */
  remove(): Promise<void>;
}

/** Starts a temporary file, which lasts until the request has ended. */
export const OPEN_SPOOL = /* @__PURE__ */ createKey<() => Spool>("open spool");

export interface Spooler {
  /** Runs a controller with `OPEN_SPOOL` set, and afterwards removes the temporary files. */
  spoolDuring(request: Request, run: () => Awaitable<Response>): Awaitable<Response>;
}
