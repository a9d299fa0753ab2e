import { lookup } from "mrmime";
import { andThen, attempt } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import { type FileContent, lazyFile } from "../../http/lazy-file.ts";
import { composed } from "../../http/path.ts";
import { onFinish } from "../../kit/index.ts";
import { type ArrivingFile, SPOOL_FILES, type Spool, type Spooler } from "./spooling.ts";

/**
 * A folder or a bucket for uploaded files, as `diskUploads` and `r2Uploads` make it. A name may have folders, as in
 * `avatars/7.png`.
 */
export interface Uploads {
  /**
   * Stores a file permanently, and replaces any file of that name. It throws for a name that could lead out of the
   * folder or bucket.
   */
  keep(file: Blob, name: string): Promise<void>;
  /**
   * Returns the file of that name, with the type of its extension. It returns `undefined` if there is none or the name
   * is not valid.
   */
  open(name: string): Promise<File | undefined>;
  /** Removes the file of that name, if there is one. */
  delete(name: string): Promise<void>;
}

/** What differs between a disk and a bucket. Names have been checked. */
export interface UploadPlace {
  spool(): Spool;
  keep(file: Blob, name: string): Promise<void>;
  find(name: string): Promise<(FileContent & { readonly modified: number }) | undefined>;
  delete(name: string): Promise<void>;
  /** Removes the temporary files that a killed process has left. */
  sweep(): Promise<void>;
}

/** Holds the temporary files. No name can reach it, as none may start with a dot. */
export const INCOMING = ".incoming";

/** A temporary file that has not been written for this many milliseconds belongs to no request. */
export const ABANDONED_AFTER = 86_400_000;
const SWEEP_INTERVAL = 3_600_000;

/** A valid part of a name has no leading dot, and nothing that Windows reads as a drive, a stream or a separator. */
const SEGMENT = /^(?!\.)[^\p{Cc}\p{Cs}\\:]+$/u;

export function createUploads(place: UploadPlace): Uploads {
  let nextSweep = 0;

  const uploads: Uploads & Spooler = {
    async keep(file, name) {
      checkOption(typeof file?.stream === "function", "keep", "give a File or a Blob, and then its name.");
      const hint =
        'Its parts are separated by "/", and none may be empty, start with a dot, hold \\ or : or pass 255 bytes.';
      checkOption(isName(name), "keep", `${JSON.stringify(name)} is not a valid name. ${hint}`);
      await place.keep(file, composed(name));
    },
    async open(name) {
      const content = isName(name) && (await place.find(composed(name)));
      if (!content) return undefined;
      const type = (name.includes(".") && lookup(name)) || "";
      return lazyFile(content, name.slice(name.lastIndexOf("/") + 1), { type, lastModified: content.modified });
    },
    delete: async (name) => (isName(name) ? place.delete(composed(name)) : undefined),

    spoolDuring(request, run) {
      const spools: Spool[] = [];
      let hasAnswered = false;
      function openSpool(): Spool {
        checkOption(!hasAnswered, "uploads", "read a form with large files before the action returns its response.");
        spools.push(place.spool());
        return spools.at(-1) as Spool;
      }
      SPOOL_FILES.set(request, (files, ownsBytes) => spoolFiles(files, ownsBytes, openSpool));
      // This waits for the controller too, which may still be keeping a file when its client leaves.
      function removeLater(): void {
        hasAnswered = true;
        if (spools.length > 0) onFinish(request, () => Promise.all(spools.map((spool) => spool.remove())));
        if (spools.length === 0 || Date.now() < nextSweep) return;
        nextSweep = Date.now() + SWEEP_INTERVAL;
        onFinish(request, () => place.sweep());
      }
      const answer = attempt(run, (error) => {
        removeLater();
        throw error;
      });
      return andThen(answer, (response) => {
        removeLater();
        return response;
      });
    },
  };
  return uploads;
}

async function spoolFiles(files: ArrivingFile[], ownsBytes: boolean, openSpool: () => Spool): Promise<void> {
  for (let part = files[0]; part; part = files[0]) {
    for (const piece of part.pieces.splice(0)) {
      part.spool ??= openSpool();
      await part.spool.write(piece);
      if (ownsBytes) free(piece);
    }
    if (!part.isWhole) return;
    part.file = await part.spool?.finish(part.filename ?? "", part.type ?? "text/plain");
    files.shift();
  }
}

/** Gives a piece's memory back now, where V8 would first let 64 MB of such pieces pile up. Node 20 has no way to. */
function free({ buffer, length }: Uint8Array): void {
  // The rest of a larger buffer may be another field's.
  if (length === buffer.byteLength) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}

function isName(name: unknown): name is string {
  if (typeof name !== "string" || name.length > 1024) return false;
  const bytesIn = (text: string): number => new TextEncoder().encode(composed(text)).length;
  return bytesIn(name) <= 1024 && name.split("/").every((segment) => SEGMENT.test(segment) && bytesIn(segment) <= 255);
}
