import { getPlatform } from "../../src/core/platform.ts";
import type { ByteRange, FileBody } from "../../src/site/files.ts";

interface AssetsBinding {
  fetch(url: string, init: RequestInit): Promise<Response>;
}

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
  return assets.fetch(`https://assets.invalid${path}`, { redirect: "manual", ...init });
}

/** A part of an asset. The binding may ignore `Range`, so the part is cut out here. */
export async function readAsset(request: Request, binding: string, path: string, range: ByteRange): Promise<FileBody> {
  if (range.end === range.start) return new Uint8Array();
  const { status, body } = await fetchAsset(request, binding, path);
  if (status !== 200 || !body) throw new Error(`The assets binding answered ${status} for ${path}. Deploy it again.`);

  let position = 0;
  const cutter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      const part = chunk.subarray(Math.max(0, range.start - position), Math.max(0, range.end - position));
      position += chunk.length;
      if (part.length > 0) controller.enqueue(part);
      if (position >= range.end) controller.terminate();
    },
  });
  // Cutting the part short cancels the rest, which is no failure. A real one reaches the reader through the stream.
  body.pipeTo(cutter.writable).catch(() => {});
  return cutter.readable.pipeThrough(new FixedLengthStream(range.end - range.start));
}
