import { getPlatform } from "../../src/core/platform.ts";
import type { ByteRange, FileBody } from "../../src/layers/static/files.ts";

interface AssetsBinding {
  fetch(url: string, init: RequestInit): Promise<Response>;
}

export interface Asset {
  readonly binding: string;
  /** Percent-encoded. */
  readonly path: string;
  readonly size: number;
}

const SKIP_BUFFER = 1024 * 1024;

/** Workers sends a stream's `Content-Length` only if the stream is one of these. */
declare const FixedLengthStream: new (length: number) => TransformStream<Uint8Array, Uint8Array>;

/** Asks the binding for the asset at a percent-encoded path. */
export function fetchAsset(request: Request, binding: string, path: string, init: RequestInit = {}): Promise<Response> {
  const assets = getPlatform<Record<string, AssetsBinding | undefined>>(request).env[binding];
  if (typeof assets?.fetch !== "function") {
    throw new Error(
      `There is no assets binding ${binding}. Under [assets] in wrangler.toml, set binding = "${binding}".`,
    );
  }
  // Cloudflare ignores the host. Under its Vite plugin the request goes to Vite, which refuses most other names.
  return assets.fetch(`https://localhost${path}`, { redirect: "manual", ...init });
}

/**
 * A part of an asset of `size` bytes. Cloudflare's binding ignores `Range`, so what stands before the part is read
 * and dropped here. A part that runs to the end, as a whole file and a media player's request do, is piped by the runtime.
 */
export async function readAsset(request: Request, asset: Asset, { start, end }: ByteRange): Promise<FileBody> {
  if (end === start) return new Uint8Array();
  const { binding, path, size } = asset;
  const headers: Record<string, string> = end - start < size ? { range: `bytes=${start}-${end - 1}` } : {};
  const response = await fetchAsset(request, binding, path, { headers });
  const { status, body } = response;
  const isPart = status === 206 && response.headers.get("content-range")?.startsWith(`bytes ${start}-${end - 1}/`);
  if (!body || (status !== 200 && !isPart)) {
    throw new Error(`The assets binding answered ${status} for ${path}. Deploy it again.`);
  }

  if (!isPart) await skip(body, start);
  const part = isPart || end === size ? body : firstBytes(body, end - start);
  return part.pipeThrough(new FixedLengthStream(end - start));
}

/** Reads exactly `count` bytes into one buffer, again and again, so that the rest of the stream can still be piped. */
async function skip(body: ReadableStream<Uint8Array>, count: number): Promise<void> {
  if (count === 0) return;
  const reader = body.getReader({ mode: "byob" });
  let buffer = new ArrayBuffer(Math.min(count, SKIP_BUFFER));
  for (let left = count; left > 0; ) {
    const { value, done } = await reader.read(new Uint8Array(buffer, 0, Math.min(left, buffer.byteLength)));
    if (done) throw new Error("An asset is shorter than it was. Deploy it again.");
    left -= value.length;
    buffer = value.buffer;
  }
  reader.releaseLock();
}

function firstBytes(body: ReadableStream<Uint8Array>, count: number): ReadableStream<Uint8Array> {
  let left = count;
  const cutter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      controller.enqueue(chunk.subarray(0, left));
      left -= chunk.length;
      if (left <= 0) controller.terminate();
    },
  });
  // Cutting the part short cancels the rest, which is no failure. A real one reaches the reader through the stream.
  body.pipeTo(cutter.writable).catch(() => {});
  return cutter.readable;
}
