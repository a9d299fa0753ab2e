import { pipeline, Readable, type Transform } from "node:stream";
import type { ReadableStream as NodeStream } from "node:stream/web";
import zlib from "node:zlib";
import { pulledStream } from "../../src/http/body.ts";
import { splitList } from "../../src/http/response.ts";
import { withoutStaleEncoding } from "./decoded.ts";

const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Transform };

const DECODERS = new Map<string, (() => Transform) | undefined>([
  ["gzip", zlib.createGunzip],
  ["x-gzip", zlib.createGunzip],
  ["deflate", zlib.createInflate],
  ["br", zlib.createBrotliDecompress],
  ["zstd", createZstdDecompress],
]);

/** A response as a browser reads it: decoded as it streams. One in a coding that this runtime lacks stays as it is. */
export async function decompressed(given: Response): Promise<Response> {
  const response = await withoutStaleEncoding(given);
  const codings = splitList(response.headers.get("content-encoding")?.toLowerCase() ?? "").reverse();
  const decoders = codings.flatMap((coding) => DECODERS.get(coding) ?? []);
  if (!response.body || decoders.length < codings.length) return response;

  let stream = Readable.fromWeb(response.body as NodeStream);
  // An error reaches the reader, through the last stream.
  for (const create of decoders) stream = pipeline(stream, create(), () => {});
  const chunks = stream[Symbol.asyncIterator]();
  const body = pulledStream(
    async () => (await chunks.next()).value,
    () => void stream.destroy(),
  );
  const headers = new Headers(response.headers);
  for (const name of ["content-encoding", "content-length"]) headers.delete(name);
  return new Response(body, { status: response.status, headers });
}
