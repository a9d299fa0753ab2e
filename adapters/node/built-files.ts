import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { FileSource } from "../../src/layers/static/files.ts";
import { cacheBytes, cachedBytes, MAX_CACHED_FILE_SIZE, slice, streamFile } from "../../src/loader/disk/file-body.ts";
import { type Manifest, manifestFiles } from "../../src/site/manifest.ts";
import { leaseBuild } from "./lease.ts";

/** A built site's files, from the `assets` folder beside the module at `moduleUrl`. */
export function builtFiles(manifest: Manifest, moduleUrl: string): FileSource {
  leaseBuild(moduleUrl);
  const root = fileURLToPath(new URL("assets", moduleUrl));

  return manifestFiles(manifest, {
    root,
    read(name, size, range) {
      if (size > MAX_CACHED_FILE_SIZE) return streamFile(join(root, name), range);
      const inMemory = cachedBytes(name);
      if (inMemory) return slice(inMemory, range);
      return readFile(join(root, name)).then((buffer) => {
        const bytes = new Uint8Array(buffer);
        cacheBytes(name, bytes);
        return slice(bytes, range);
      });
    },
  });
}
