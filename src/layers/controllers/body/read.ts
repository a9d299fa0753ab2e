import { concatenate } from "../../../base/bytes.ts";
import { BodyError } from "./error.ts";
import type { Meter } from "./limits.ts";

/** Milliseconds for which a body that is known to be too large is read, when its start is wanted. */
const PATIENCE = 1000;

export interface ReadJob {
  readonly size: number;
  readonly meter: Meter;
  /** Whether to read up to the limit even of a body whose length says that it will pass it. */
  readonly wantsStart?: boolean;
}

/** A whole body. The limits are checked while it streams, so no more than `size` bytes are ever held. */
export async function readBytes(request: Request, { size, meter, wantsStart }: ReadJob): Promise<Uint8Array> {
  const refusal = (): BodyError => new BodyError(413, `the body has more than ${size} bytes`);
  const isTooLarge = Number(request.headers.get("content-length")) > size;
  if (isTooLarge && !wantsStart) throw refusal();
  if (request.bodyUsed) throw new Error("body() cannot read a body that a layer or an action has read by itself.");

  const reader = request.body?.getReader();
  // Releasing the lock makes the read that is waiting fail.
  const timer = isTooLarge ? setTimeout(() => reader?.releaseLock(), PATIENCE) : undefined;
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    while (reader) {
      const { done, value } = await reader.read().catch(() => {
        throw isTooLarge ? refusal() : new BodyError(400, "the body broke off");
      });
      if (done) break;
      const room = size - length;
      chunks.push(value.length > room ? value.subarray(0, room) : value);
      length += value.length;
      if (length > size) throw refusal();
      meter(value);
    }
    if (isTooLarge) throw refusal();
    return concatenate(chunks);
  } catch (error) {
    if (error instanceof BodyError && wantsStart) error.received = concatenate(chunks);
    throw error;
  } finally {
    clearTimeout(timer);
    // Cancelling would close the connection before the refusal is sent.
    reader?.releaseLock();
  }
}
