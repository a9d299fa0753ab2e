import { BoundedCache } from "../../base/cache.ts";
import { hasEnded } from "../../stores/deadline.ts";

/** Ends a flight. `isPersonal` says that its response was of no use to the requests that waited. */
export type Land = (isPersonal: boolean) => void;

interface Flight {
  readonly landed: Promise<void>;
  /** Until when others wait for it. After a personal response, until when they do not wait for another. */
  until: number;
  /** How many flights had landed with this one. */
  landing?: number;
  isPersonal?: boolean;
}

// These are in milliseconds.
const LONGEST_WAIT = 10_000;
const PERSONAL_MEMORY = 60_000;

/**
 * The pages that this process is making, so that other requests for one wait for it. They then look in the store again.
 * A response never goes straight from one request to another.
 */
export class Flights {
  /** How many have landed. It is read before a look in the store. */
  landings = 0;
  readonly #flights = new BoundedCache<Flight>(4000);

  /** Whether the page is being made, or has been made since `landings` was read. */
  isUnderWay(key: string, landings: number): boolean {
    const flight = this.#flights.get(key);
    if (!flight || flight.isPersonal) return false;
    return flight.landing === undefined ? Date.now() < flight.until : flight.landing > landings;
  }

  /** If the page takes too long, it counts as personal, and so all who wait go on by themselves. */
  async follow(key: string): Promise<void> {
    const flight = this.#flights.get(key);
    if (!flight || flight.landing !== undefined) return;
    const isLate = !(await hasEnded(flight.landed, flight.until - Date.now()));
    if (isLate && flight.landing === undefined) this.#land(flight, true);
  }

  /** After a personal response nobody waits for the next, as each visitor's would have to be made in turn. */
  lead(key: string): Land {
    const earlier = this.#flights.get(key);
    if (earlier?.isPersonal && Date.now() < earlier.until) return (isPersonal) => this.#land(earlier, isPersonal);
    let resolve = (): void => {};
    const landed = new Promise<void>((settle) => {
      resolve = settle;
    });
    const flight = this.#flights.set(key, { landed, until: Date.now() + LONGEST_WAIT });
    return (isPersonal) => {
      this.#land(flight, isPersonal);
      resolve();
    };
  }

  #land(flight: Flight, isPersonal: boolean): void {
    flight.landing = ++this.landings;
    flight.isPersonal = isPersonal;
    flight.until = Date.now() + PERSONAL_MEMORY;
  }
}
