import type { FileSource } from "../../src/layers/static/files.ts";
import { type Manifest, manifestFiles } from "../../src/site/manifest.ts";
import { readAsset } from "./binding.ts";

/** A built site's files, from the binding `ASSETS`. */
export function builtFiles(manifest: Manifest): FileSource {
  return manifestFiles(manifest, {
    read: (name, size, range, request) => readAsset(request, { binding: "ASSETS", path: `/${name}`, size }, range),
  });
}
