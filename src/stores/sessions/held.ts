import type { Awaitable } from "../../base/awaitable.ts";
import type { Store } from "../contract.ts";
import { pause } from "../deadline.ts";
import { randomToken } from "../encoding.ts";
import { keepToken, MOST_ATTEMPTS, tooBusy } from "../tokens.ts";
import type { Contents, SessionKeeper } from "./contract.ts";
import { checkOwner, ownerKey } from "./owners.ts";
import {
  contentsOf,
  decodeSession,
  encodeSession,
  keyOf,
  NO_CONTENTS,
  successorIn,
  type Ticket,
  tombstone,
  withChanges,
} from "./records.ts";

/** A live session, as a request last saw it. */
export interface Found {
  readonly ticket: Ticket;
  readonly key: string;
  /** Its record. A session that is still to be moved out of its cookie has none. */
  readonly bytes: Uint8Array | undefined;
  readonly contents: Contents;
  /** Whether the visitor's cookie is still of version 1. */
  readonly isMoving: boolean;
  readonly sealedAt: number;
}

type Ownership = Omit<Ticket, "id">;

/** What a request has asked for, beside changes of values. */
interface Plan {
  readonly isDestroyed?: boolean;
  readonly isRegenerated?: boolean;
  readonly ownership?: Promise<Ownership>;
}

/** Starts the id of a session that began in a cookie of version 1. */
export const MOVED = "moved.";

/** A change renews the cookie only once it has used this part of its life, as sealing costs more than the write. */
const RENEWAL_SHARE = 0.01;

export class HeldSession implements SessionKeeper {
  readonly #store: Store;
  readonly #lifetime: number;
  #found: Found | undefined;
  #plan: Plan | undefined;

  constructor(store: Store, lifetime: number, found: Found | undefined) {
    this.#store = store;
    this.#lifetime = lifetime;
    this.#found = found;
  }

  get contents(): Contents {
    return this.#found?.contents ?? NO_CONTENTS;
  }

  get isUnsaved(): boolean {
    return this.#found?.isMoving === true;
  }

  get isStored(): boolean {
    return (this.#plan?.ownership ?? this.#found) !== undefined;
  }

  destroy(): void {
    this.#plan = { isDestroyed: true };
  }

  regenerate(): void {
    this.#plan = { ...this.#plan, isRegenerated: true };
  }

  setOwner(given: string | number): void {
    const owner = checkOwner(given, "setOwner");
    // The token is asked for now, so that an `endSessions` between now and the save ends this session too.
    const ownership = this.#keepToken(owner).then((token) => ({ owner, token }));
    // The save reports a failure.
    ownership.catch(() => {});
    this.#plan = { ...this.#plan, ownership };
  }

  rollBack(): void {
    this.#plan = undefined;
  }

  async save(contents: Contents, isDue: boolean): Promise<Contents | undefined> {
    const [found, plan] = [this.#found, this.#plan];
    this.#plan = undefined;
    const ownership = await plan?.ownership;
    if (!found) {
      // A cookie whose session has ended is expired only on request, as the visitor may have been given a newer one.
      const ticket = await this.#begin(contents, ownership);
      return ticket !== NO_CONTENTS || plan?.isDestroyed ? ticket : undefined;
    }
    if (!plan) return this.#update(found, contents, isDue);
    if (plan.isDestroyed) {
      await this.#end(found);
      return this.#begin(contents, ownership);
    }
    return this.#move(found, contents, ownership);
  }

  /** Stores a session under a new id. One that holds nothing is not stored. */
  async #begin(contents: Contents, ownership: Ownership = {}, id: string = randomToken()): Promise<Contents> {
    this.#found = undefined;
    if (contents.values.size === 0 && ownership.owner === undefined) return NO_CONTENTS;
    const ticket: Ticket = { ...ownership, id };
    const [key, bytes] = [await keyOf(ticket.id), encodeSession(contents)];
    await this.#store.set(key, bytes, { ttl: this.#lifetime });
    this.#found = { ticket, key, bytes, contents, isMoving: false, sealedAt: Date.now() };
    return contentsOf(ticket);
  }

  /** If the session has ended meanwhile, the cookie is left alone, as the visitor may have been given a newer one. */
  async #update(found: Found, contents: Contents, isDue: boolean): Promise<Contents | undefined> {
    const { ticket, key, isMoving, sealedAt } = found;
    const renews = isDue || isMoving || Date.now() - sealedAt >= this.#lifetime * 1000 * RENEWAL_SHARE;
    if (renews && !(await this.#keepOwner(ticket))) return undefined;
    const saved = await this.#replace(found, contents, encodeSession, this.#lifetime);
    if (!saved) return undefined;
    this.#found = { ticket, key, ...saved, isMoving: false, sealedAt: renews ? Date.now() : sealedAt };
    return renews ? contentsOf(ticket) : undefined;
  }

  /** Ends a session, and the one that another request has regenerated it into meanwhile. */
  async #end(found: Found): Promise<void> {
    const life = { ttl: this.#tombstoneLife(found) };
    if (await this.#store.swap(found.key, found.bytes, tombstone(), life)) return;
    for (let key: string | undefined = found.key; key; ) {
      const next = successorIn(await this.#store.get(key));
      await this.#store.set(key, tombstone(), life);
      key = next;
    }
  }

  /** Carries the values to a new id, and only then ends the old one, so that a store which fails signs nobody out. */
  async #move(found: Found, contents: Contents, given: Ownership | undefined): Promise<Contents | undefined> {
    if (!given && !(await this.#keepOwner(found.ticket))) return undefined;
    const ownership = given ?? { owner: found.ticket.owner, token: found.ticket.token };
    const id = randomToken();
    let ticket: Contents | undefined;
    const carry = async (merged: Contents): Promise<Uint8Array> => {
      ticket = await this.#begin(merged, ownership, id);
      return tombstone(await keyOf(id));
    };
    if (await this.#replace(found, contents, carry, this.#tombstoneLife(found))) return ticket;

    // Another request has ended the session meanwhile. If that was the same sign-in, sent twice, both get its values.
    if (given && successorIn(await this.#store.get(found.key))) return ticket;
    this.#found = undefined;
    await this.#store.delete(await keyOf(id));
    return given && this.#begin(withChanges(found.contents, contents, NO_CONTENTS), given);
  }

  /**
   * Writes over the record, unless the session has ended. If another request has changed it meanwhile, this request's
   * changes are laid over those.
   */
  async #replace(
    found: Found,
    changed: Contents,
    encode: (contents: Contents) => Awaitable<Uint8Array>,
    ttl: number,
  ): Promise<Pick<Found, "bytes" | "contents"> | undefined> {
    let [expected, contents] = [found.bytes, changed];
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const bytes = await encode(contents);
      if (await this.#store.swap(found.key, expected, bytes, { ttl })) return { bytes, contents };
      if (attempt > 0) await pause(Math.random() * Math.min(2 ** attempt, 50));
      expected = await this.#store.get(found.key);
      const current = decodeSession(expected);
      if (!current) return undefined;
      contents = withChanges(found.contents, changed, current);
    }
    throw tooBusy();
  }

  async #keepOwner({ owner, token }: Ticket): Promise<boolean> {
    return owner === undefined || (await this.#keepToken(owner, token)) !== undefined;
  }

  #keepToken(owner: string, held?: string): Promise<string | undefined> {
    return keepToken(this.#store, ownerKey(owner), { ttl: this.#lifetime }, held);
  }

  /** Only requests in flight need the tombstone, unless the session began in a cookie, which would be moved in again. */
  #tombstoneLife({ ticket }: Found): number {
    return ticket.id.startsWith(MOVED) ? this.#lifetime : 60;
  }
}
