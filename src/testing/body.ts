import { concatenate } from "../base/bytes.ts";
import { isEventStream } from "../http/response.ts";
import { type ClientEvent, EventReader } from "./events.ts";

/** A response's body, as the test client has read it. */
export interface ClientBody {
  bytes(): Uint8Array;
  /** Only an event stream has them. */
  readonly events?: AsyncIterableIterator<ClientEvent>;
}

/** Decodes a body and reads it to its end; an event stream, only as far as it has come. `leave` aborts the request. */
export async function readBody(response: Response, leave: () => void): Promise<ClientBody> {
  const { headers } = response;
  // Loaded at need, so that a runtime without node:zlib can test a site that compresses nothing.
  const plain = headers.has("content-encoding")
    ? await (await import("../../adapters/node/decompress.ts")).decompressed(response)
    : response;

  if (!plain.body || !isEventStream(headers)) {
    const bytes = new Uint8Array(await plain.arrayBuffer());
    return { bytes: () => bytes };
  }
  const events = new EventReader(plain.body, leave);
  await events.readAhead();
  return { bytes: () => concatenate(events.chunks), events };
}
