// The state that all processes, or all of a Worker's isolates, share.
import { type Channel, cache, channel, limiter } from "utopia-fetch";
import { store } from "#storage";
import type { Event } from "./events.ts";

export { store };

/** It keeps the feed and the images. Every other page reads the session, and so is never shared. */
export const pages = cache({ store });

export const signInAttempts = limiter({ store, name: "sign-in", limit: 5, window: 15 * 60 });

/** How many people are going to an event, each time that changes. */
export function countsOf({ id }: Event): Channel<number> {
  return channel(store, `count of ${id}`);
}
