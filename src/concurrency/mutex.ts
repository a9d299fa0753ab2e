import { Lock } from "./lock.ts";
import { Lockable } from "./lockable.ts";

/**
 * A lock that lets one piece of work in at a time, first come, first served. Locking it again from inside is a
 * `DeadlockError`.
 *
 * @example
 * const mutex = new Mutex();
 * await mutex.synchronize(async () => store.write((await store.read()) + 1));
 */
export class Mutex extends Lockable {
  constructor() {
    super(new Lock("Mutex"));
  }
}
