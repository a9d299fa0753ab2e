import { sleep } from "utopia-fetch/concurrency";

/** Stands in for a database: it takes a moment, and other requests run meanwhile. */
export function record(_votes: number): Promise<void> {
  return sleep(5);
}
