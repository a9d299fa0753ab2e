import { checkOption } from "../../base/options.ts";
import { checkStore, type Store } from "../contract.ts";

const LONGEST_OWNER = 256;

/** The key of the token that all of an owner's sessions carry. */
export function ownerKey(owner: string): string {
  return `owner:${owner}`;
}

/**
 * Ends every session that `setOwner` has marked as this owner's, in all processes. To keep the current visitor signed
 * in, call `setOwner` again after it.
 *
 * @example
 * await endSessions(store, user.id);
 */
export async function endSessions(store: Store, owner: string | number): Promise<void> {
  checkStore(store, "endSessions");
  await store.delete(ownerKey(checkOwner(owner, "endSessions")));
}

/** The number 7 and the text "7" are one owner. */
export function checkOwner(owner: unknown, caller: string): string {
  const text = Number.isSafeInteger(owner) || typeof owner === "bigint" ? String(owner) : owner;
  const isValid = typeof text === "string" && text !== "" && text.length <= LONGEST_OWNER;
  checkOption(isValid, caller, `the owner must be a whole number, or a text of 1 to ${LONGEST_OWNER} characters.`);
  return text;
}
