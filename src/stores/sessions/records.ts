// The formats of a stored session. Each must open in every later release.
import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { decodeRecord, digestOf, encodeRecord } from "../encoding.ts";
import type { Contents } from "./contract.ts";

/** What a cookie of version 2 holds. An owner changes only with the id, so it too can live in the cookie. */
export interface Ticket {
  readonly id: string;
  readonly owner?: string;
  /** The owner's token when the session was marked. The session has ended once the owner has another. */
  readonly token?: string;
}

interface SessionRecord {
  readonly data?: Record<string, unknown>;
  readonly flash?: string[];
  readonly ended?: true;
  /** The key of the session that a regenerated one has become. */
  readonly next?: string;
}

export const NO_CONTENTS: Contents = { values: new Map(), flashed: new Set() };

/** Takes the place of a session that has ended. */
export function tombstone(next?: string): Uint8Array {
  return encodeRecord({ ended: true, next });
}

export function successorIn(bytes: Uint8Array | undefined): string | undefined {
  return decodeRecord<SessionRecord>(bytes)?.next;
}

/** The store holds only a digest of the id, so nobody who reads the store can make the session's cookie. */
export function keyOf(id: string): Awaitable<string> {
  return andThen(digestOf(id), (digest) => `session:${digest}`);
}

export function encodeSession(contents: Contents): Uint8Array {
  return encodeRecord({ data: dataOf(contents), flash: [...contents.flashed] });
}

/** Gives nothing for a session that has ended. */
export function decodeSession(bytes: Uint8Array | undefined): Contents | undefined {
  if (!bytes) return undefined;
  const record = decodeRecord<SessionRecord>(bytes);
  if (!record) throw new Error("A stored session is damaged, or was written by a later release of utopia-fetch.");
  return record.ended ? undefined : contentsOf(record.data ?? {}, record.flash);
}

export function contentsOf(data: object, flash: readonly string[] = []): Contents {
  const values = new Map<string, string>();
  for (const [key, value] of Object.entries(data)) if (value !== undefined) values.set(key, JSON.stringify(value));
  return { values, flashed: new Set(flash) };
}

export function dataOf({ values }: Contents): Record<string, unknown> {
  return Object.fromEntries([...values].map(([key, json]) => [key, JSON.parse(json)]));
}

/** Gives `target` with the changes that lead from `before` to `after`. */
export function withChanges(before: Contents, after: Contents, target: Contents): Contents {
  const values = new Map(target.values);
  const flashed = new Set(target.flashed);
  for (const key of new Set([...before.values.keys(), ...after.values.keys()])) {
    const json = after.values.get(key);
    if (json === before.values.get(key) && after.flashed.has(key) === before.flashed.has(key)) continue;
    if (json === undefined) values.delete(key);
    else values.set(key, json);
    if (after.flashed.has(key)) flashed.add(key);
    else flashed.delete(key);
  }
  return { values, flashed };
}
