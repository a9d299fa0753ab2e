import { BoundedCache } from "../../src/base/cache.ts";
import { checkNames } from "../../src/base/options.ts";
import { discard } from "../../src/http/response.ts";
import { type FileSource, isHostSetting, type StaticFile } from "../../src/layers/static/files.ts";
import { escapePath } from "../../src/url/escape.ts";
import { fetchAsset, readAsset } from "./binding.ts";

export { StoreObject } from "../../src/stores/durable-object/object.ts";
export { r2Uploads } from "./uploads.ts";

/** The options of `assetFiles`. */
export interface AssetFilesOptions {
  /** The name of the assets binding. Default: `ASSETS`. */
  binding?: string;
}

/** Reading one of these whole is cheaper than asking the binding a second time. */
const SMALL_ASSET = 64 * 1024;

/**
 * Makes a source for `staticFiles` from the files of a Worker's assets binding. A built site needs none: it has
 * `site.public`. Set `html_handling = "none"` on the binding, or it answers for `.html` files with redirects.
 *
 * @example
 * export default createApp(membersOnly, staticFiles(assetFiles()));
 */
export function assetFiles(options: AssetFilesOptions = {}): FileSource {
  checkNames(options, "assetFiles", ["binding"]);
  const { binding = "ASSETS" } = options;
  // The binding may give no length, and then only reading an asset tells its size. These are kept by ETag.
  const sizes = new BoundedCache<number>(1024);
  // The ETag of what the binding gives for a missing file, or null for nothing. It is fixed for a deployment.
  let fallbackEtag: string | null | undefined;

  /** With `not_found_handling = "single-page-application"`, the binding answers every miss with `/index.html`. */
  async function isFallback(request: Request, path: string, response: Response): Promise<boolean> {
    if (path === "/index.html" || !response.headers.get("content-type")?.startsWith("text/html")) return false;
    if (fallbackEtag === undefined) {
      const miss = await fetchAsset(request, binding, `/${crypto.randomUUID()}`, { method: "HEAD" });
      fallbackEtag = etagOf(miss) ?? null;
    }
    return etagOf(response) === fallbackEtag;
  }

  /** Under Cloudflare's Vite plugin, HTML comes with no ETag. */
  async function findUntagged(request: Request, path: string, response: Response): Promise<StaticFile | undefined> {
    const bytes = new Uint8Array(await response.arrayBuffer());
    const digest = await digestOf(bytes);
    const miss = path === "/index.html" ? undefined : await fetchAsset(request, binding, `/${crypto.randomUUID()}`);
    return miss && (await digestOf(await miss.arrayBuffer())) === digest && miss.ok
      ? undefined
      : inMemory(path, `"${digest}"`, bytes);
  }

  return {
    async find(path, request) {
      if (isHostSetting(path)) return undefined;
      const encoded = escapePath(path);
      const response = await fetchAsset(request, binding, encoded);
      const etag = etagOf(response);
      if (!etag && response.status === 200) return findUntagged(request, path, response);
      if (!etag || (await isFallback(request, path, response))) return void discard(response);

      const file = { path, etag, modified: undefined };
      const size = Number(response.headers.get("content-length") ?? sizes.get(etag));
      if (size > SMALL_ASSET) {
        discard(response);
        return { ...file, size, read: (range) => readAsset(request, { binding, path: encoded, size }, range) };
      }
      // Cloudflare limits an asset to 25 MiB.
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (bytes.length > SMALL_ASSET) sizes.set(etag, bytes.length);
      return inMemory(path, etag, bytes);
    },
  };
}

function inMemory(path: string, etag: string, bytes: Uint8Array<ArrayBuffer>): StaticFile {
  return { path, etag, modified: undefined, size: bytes.length, read: ({ start, end }) => bytes.subarray(start, end) };
}

async function digestOf(bytes: BufferSource): Promise<string> {
  return btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest("SHA-256", bytes))));
}

function etagOf({ status, headers }: Response): string | undefined {
  return status === 200 ? headers.get("etag")?.replace(/^W\//, "") : undefined;
}
