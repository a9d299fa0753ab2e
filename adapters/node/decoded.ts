import { Buffer, isUtf8 } from "node:buffer";
import zlib from "node:zlib";
import { onBun } from "../../src/base/runtime.ts";
import { copyResponse, splitList } from "../../src/http/response.ts";

/** How many of a body's first bytes are looked at, and for how many milliseconds they are waited for. */
const SAMPLE_SIZE = 1024;
const SAMPLE_WAIT = 1000;

const startsWith = (sample: Uint8Array, signature: readonly number[]): boolean =>
  signature.every((byte, index) => index >= sample.length || sample[index] === byte);
const isGzip = (sample: Uint8Array): boolean => startsWith(sample, [0x1f, 0x8b]);

/** For each coding that `fetch` undoes, whether a body in it can start with these bytes. */
const CAN_START = new Map<string, (sample: Uint8Array) => boolean>([
  ["gzip", isGzip],
  ["x-gzip", isGzip],
  ["zstd", (sample) => startsWith(sample, [0x28, 0xb5, 0x2f, 0xfd])],
  ["deflate", (sample) => !isText(sample) && [zlib.inflateSync, zlib.inflateRawSync].some(decodes(sample, "deflate"))],
  ["br", (sample) => !isText(sample) && decodes(sample, "br")(zlib.brotliDecompressSync)],
]);

/**
 * `fetch` decodes a body, but keeps the `Content-Encoding` and `Content-Length` of the bytes that it received.
 * This takes the two off a response whose body is not in that coding. It goes by the body's first bytes, as
 * nothing else shows it once a layer has written `new Response(fetched.body, fetched)`.
 */
export async function withoutStaleEncoding(response: Response): Promise<Response> {
  const coding = splitList(response.headers.get("content-encoding")?.toLowerCase() ?? "").at(-1) ?? "";
  const canStart = CAN_START.get(coding);
  if (!canStart || !response.body) return response;

  // Bun can be told not to decode, and older runtimes do not know zstd.
  const isSurelyDecoded = response.url !== "" && coding !== "zstd" && !onBun;
  if (!isSurelyDecoded) {
    // A range need not start where the coding does.
    if (response.status === 206) return response;
    const sample = await sampleOf(response);
    if (!sample || canStart(sample)) return response;
  }
  const decoded = copyResponse(response);
  decoded.headers.delete("content-encoding");
  decoded.headers.delete("content-length");
  return decoded;
}

/** Nothing for a body that is empty, slow or broken. A broken body's error is reported when the body is sent. */
function sampleOf(response: Response): Promise<Uint8Array | undefined> {
  const reader = response.clone().body?.getReader();
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Uint8Array | undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), SAMPLE_WAIT);
    reader?.read().then(
      ({ value }) => resolve(value instanceof Uint8Array ? value.subarray(0, SAMPLE_SIZE) : undefined),
      () => resolve(undefined),
    );
  }).finally(() => {
    clearTimeout(timer);
    reader?.cancel().catch(() => {});
  });
}

/** Brotli and raw deflate have no signature, and take some texts, such as `/**`, for the head of a stored block. */
function isText(sample: Uint8Array): boolean {
  const start = sample.subarray(0, 32);
  const isPrintable = (byte: number): boolean => byte >= 0x20 || byte === 0x09 || byte === 0x0a || byte === 0x0d;
  // The sample may end inside a character.
  const isWhole = (cut: number): boolean => isUtf8(start.subarray(0, start.length - cut));
  return start.length === 32 && start.every(isPrintable) && [0, 1, 2, 3].some(isWhole);
}

function decodes(sample: Uint8Array, coding: "deflate" | "br"): (decode: typeof zlib.inflateSync) => boolean {
  const finishFlush = coding === "br" ? zlib.constants.BROTLI_OPERATION_FLUSH : zlib.constants.Z_SYNC_FLUSH;
  return (decode) => {
    try {
      const { engine } = decode(Buffer.from(sample), { finishFlush, maxOutputLength: 64 * 1024, info: true }) as {
        engine?: { bytesWritten: number };
      };
      // A decoder that ends before the sample does has taken its first bytes for a whole, empty body.
      return !engine || engine.bytesWritten >= sample.length;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
    }
  };
}
