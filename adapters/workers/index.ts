import { checkNames } from "../../src/base/options.ts";
import { discard } from "../../src/http/response.ts";
import type { FileSource } from "../../src/site/files.ts";
import { escapePath } from "../../src/url/escape.ts";
import { fetchAsset, readAsset } from "./binding.ts";

export interface AssetFilesOptions {
  /** The name of the assets binding. Default: `ASSETS`. */
  binding?: string;
}

/**
 * The files of a Worker's assets binding, for `staticFiles`. A built site needs none: it has `site.public`.
 * Set `html_handling = "none"` on the binding, or it answers for `.html` files with redirects.
 *
 * @example
 * export default createApp(membersOnly, staticFiles(assetFiles()));
 */
export function assetFiles(options: AssetFilesOptions = {}): FileSource {
  checkNames(options, "assetFiles", ["binding"]);
  const { binding = "ASSETS" } = options;

  return {
    async find(path, request) {
      const encoded = escapePath(path);
      const response = await fetchAsset(request, binding, encoded);
      const etag = response.headers.get("etag")?.replace(/^W\//, "");
      if (response.status !== 200 || !etag) return void discard(response);

      const file = { path, etag, modified: undefined };
      const length = response.headers.get("content-length");
      if (length !== null) {
        discard(response);
        return { ...file, size: Number(length), read: (range) => readAsset(request, binding, encoded, range) };
      }
      // Only reading it tells the size. Cloudflare limits an asset to 25 MiB.
      const bytes = new Uint8Array(await response.arrayBuffer());
      return { ...file, size: bytes.length, read: ({ start, end }) => bytes.subarray(start, end) };
    },
  };
}
