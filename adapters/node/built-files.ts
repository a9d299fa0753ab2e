import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { keep, recall, SMALL_FILE, slice, streamFile } from "../../src/disk/file-body.ts";
import type { FileSource } from "../../src/site/files.ts";
import { type Manifest, manifestFiles } from "../../src/site/manifest.ts";

/** A built site's files, from the `assets` folder beside the module at `moduleUrl`. */
export function builtFiles(manifest: Manifest, moduleUrl: string): FileSource {
  const root = fileURLToPath(new URL("assets", moduleUrl));

  return manifestFiles(manifest, {
    root,
    read(name, size, range) {
      if (size > SMALL_FILE) return streamFile(join(root, name), range);
      const inMemory = recall(name);
      if (inMemory) return slice(inMemory, range);
      return readFile(join(root, name)).then((buffer) => {
        const bytes = new Uint8Array(buffer);
        keep(name, bytes);
        return slice(bytes, range);
      });
    },
  });
}
