import { concatenate } from "../../base/bytes.ts";
import type { HeaderRecord } from "../../http/response.ts";
import { decodeRecord, encodeRecord } from "../../stores/encoding.ts";
import type { Freshness } from "./freshness.ts";

/** A response, in the form in which it is kept. */
export interface Page {
  readonly status: number;
  readonly headers: HeaderRecord;
  readonly body: Uint8Array;
  /** The offsets in the body where the nonce goes. It is absent if neither the body nor a header has a nonce. */
  readonly nonces?: readonly number[];
}

/** Version 1 is a record of all that is not the body, a line feed, and the body. Every later release must open it. */
export interface Entry extends Page {
  readonly freshness: Freshness;
  /** Each of the page's tags, with the token that the tag had when the page was stored. */
  readonly tags: readonly (readonly [tag: string, token: string | undefined])[];
  /** Whether it came from a host's later route, which cannot be asked again in the background. */
  readonly runsOnce: boolean;
}

const LINE_FEED = 10;

export function encodeEntry({ body, ...others }: Entry): Uint8Array {
  return concatenate([encodeRecord(others), Uint8Array.of(LINE_FEED), body]);
}

export function decodeEntry(bytes: Uint8Array): Entry | undefined {
  const end = bytes.indexOf(LINE_FEED);
  const record = end > 0 ? decodeRecord<Omit<Entry, "body">>(bytes.subarray(0, end)) : undefined;
  return record && { ...record, body: bytes.subarray(end + 1) };
}
