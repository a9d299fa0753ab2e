import type { FileSource } from "../../src/layers/static/files.ts";
import { type Manifest, manifestFiles } from "../../src/site/manifest.ts";
import { readAsset } from "./binding.ts";

/** A built site's files, from a folder of the binding `ASSETS`. The second argument is for the runtimes that have a disk. */
export function builtFiles(manifest: Manifest, _moduleUrl?: string, folder = ""): FileSource {
  return manifestFiles(manifest, {
    read: (name, size, range, request) =>
      readAsset(request, { binding: "ASSETS", path: `${folder}/${name}`, size }, range),
  });
}
