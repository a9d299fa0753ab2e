import type { Awaitable } from "../../../base/awaitable.ts";
import { ByteBuffer } from "../../../base/bytes.ts";
import { onWorkerd } from "../../../base/runtime.ts";
import { isDeparture } from "../../../core/departure.ts";
import { type ChunkReader, chunkReaderOf } from "../../../core/host.ts";
import { stateOf } from "../../../core/visit.ts";
import { isByteStream } from "../../../http/body.ts";
import { BodyError } from "./error.ts";
import type { Meter } from "./limits.ts";

/** Milliseconds for which a body that is known to be too large is read, when its start is wanted. */
const PARTIAL_READ_TIMEOUT = 1000;

export interface ReadOptions {
  readonly size: number;
  /** Whether to read up to the limit even of a body whose length says that it will pass it. */
  readonly keepsPartial?: boolean;
  /** Whether to find out if `take` is the only one to hold the chunks, which costs time. */
  readonly wantsOwn?: boolean;
}

/** A whole body. The limits are checked while it streams, so no more than `size` bytes are ever held. */
export async function readBytes(request: Request, size: number, meter: Meter): Promise<Uint8Array> {
  const received = new ByteBuffer();
  await readChunks(request, { size }, (chunk) => {
    received.append(chunk);
    meter(chunk);
  });
  return received.bytes;
}

/** Gives a body to `take` as it arrives, up to `size` bytes. The next chunk is read once `take` has dealt with this one. */
export async function readChunks(
  request: Request,
  { size, keepsPartial, wantsOwn = false }: ReadOptions,
  take: (chunk: Uint8Array, isOwn: boolean) => Awaitable<void>,
): Promise<void> {
  const refusal = (): BodyError => new BodyError(413, `the body has more than ${size} bytes`);
  const isTooLarge = Number(request.headers.get("content-length")) > size;
  if (isTooLarge && !keepsPartial) throw refusal();

  const reader = (!isTooLarge && stateOf(request).visit.host.readerOf?.(request)) || streamReaderOf(request, wantsOwn);
  // Releasing a stream's lock makes the read that is waiting fail.
  const timer = isTooLarge ? setTimeout(() => reader?.release(), PARTIAL_READ_TIMEOUT) : undefined;
  let room = size;
  try {
    while (reader) {
      let value: Uint8Array | undefined;
      try {
        value = await reader.read();
      } catch (error) {
        if (isTooLarge) throw refusal();
        throw isDeparture(error, request) ? error : new BodyError(400, "the body broke off");
      }
      if (!value) break;
      const allowed = value.length > room ? value.subarray(0, room) : value;
      room -= value.length;
      const taking = take(allowed, reader.ownsChunks);
      if (taking) await taking;
      if (room < 0) throw refusal();
    }
    if (isTooLarge) throw refusal();
  } catch (error) {
    if (onWorkerd && isTooLarge && reader) await discardRest(reader);
    throw isTooLarge && error instanceof BodyError && error.status === 400 ? refusal() : error;
  } finally {
    clearTimeout(timer);
    // Cancelling would close the connection before the refusal is sent.
    reader?.release();
  }
}

/**
 * Under `wrangler dev`, a body that is left half read makes the visitor's next POST fail with 503. This reads to the
 * end, or until the reader is released.
 */
async function discardRest(reader: ChunkReader): Promise<void> {
  for (let isOver = false; !isOver; ) isOver = !(await reader.read().catch(() => undefined));
}

function streamReaderOf(request: Request, wantsOwn: boolean): ChunkReader | undefined {
  if (request.bodyUsed) throw new Error("body() cannot read a body that a layer or an action has read by itself.");
  const { body } = request;
  // A byte stream takes each chunk from its maker, and a clone gets copies.
  return body ? chunkReaderOf(body, wantsOwn && isByteStream(body)) : undefined;
}
