import type { Store } from "../contract.ts";
import { digestOf } from "../encoding.ts";
import { readToken } from "../tokens.ts";
import type { SessionCookie, SessionKeeper } from "./contract.ts";
import { type Found, HeldSession, MOVED } from "./held.ts";
import { ownerKey } from "./owners.ts";
import { dataOf, decodeSession, keyOf, type Ticket } from "./records.ts";

/** The session layer gives the same object for a cookie that it has seen before, which is then not parsed again. */
const tickets = /* @__PURE__ */ new WeakMap<SessionCookie, { readonly ticket: Ticket; readonly key: string }>();

export async function openSession(
  store: Store,
  cookie: SessionCookie | undefined,
  lifetime: number,
): Promise<SessionKeeper> {
  return new HeldSession(store, lifetime, cookie && (await find(store, cookie)));
}

async function find(store: Store, cookie: SessionCookie): Promise<Found | undefined> {
  const { ticket, key } = tickets.get(cookie) ?? (await readTicket(cookie));
  const [bytes, token] =
    ticket.owner === undefined
      ? [await store.get(key)]
      : await Promise.all([store.get(key), readToken(store, ownerKey(ticket.owner))]);
  const isMoving = cookie.version === 1;
  const contents = isMoving && !bytes ? cookie : decodeSession(bytes);
  if (!contents || token !== ticket.token) return undefined;
  return { ticket, key, bytes, contents, isMoving, sealedAt: cookie.sealedAt };
}

async function readTicket(cookie: SessionCookie): Promise<{ ticket: Ticket; key: string }> {
  // All copies of a version 1 cookie get one id, from the signed part of its seal, so ending the session ends them all.
  const ticket =
    cookie.version === 1
      ? { id: MOVED + (await digestOf(cookie.seal.split("*", 6).join("*"))) }
      : (dataOf(cookie) as unknown as Ticket);
  const read = { ticket, key: await keyOf(ticket.id) };
  tickets.set(cookie, read);
  return read;
}
