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

/** A file of a multipart form, as it arrives. */
export interface ArrivingFile {
  readonly filename: string | undefined;
  readonly type: string | undefined;
  /** What has arrived and is not yet in a spool. */
  readonly pieces: Uint8Array[];
  readonly isWhole: boolean;
  spool?: Spool;
  /** Set once all of it is in the spool. */
  file?: File;
}

/**
 * Moves what has arrived of these files into temporary ones, which last until the request has ended. It takes the whole
 * ones off the list. With `ownsBytes`, nobody else holds the pieces.
 */
export type SpoolFiles = (files: ArrivingFile[], ownsBytes: boolean) => Promise<void>;

export const SPOOL_FILES = /* @__PURE__ */ createKey<SpoolFiles>("spool files");

export interface Spooler {
  /** Runs a controller with `SPOOL_FILES` set, and afterwards removes the temporary files. */
  spoolDuring(request: Request, run: () => Awaitable<Response>): Awaitable<Response>;
}
