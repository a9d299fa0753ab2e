import { BoundedCache } from "../../base/cache.ts";
import { hasEnded } from "../../stores/deadline.ts";

/** Ends a flight, which is one request's work to make a page. `isPersonal` says that the page could not be shared. */
export type Land = (isPersonal: boolean) => void;

interface Flight {
  readonly landed: Promise<void>;
  /**
   * The time until which other requests wait for this flight. After a personal response, it is the time until which
   * they do not wait at all.
   */
  until: number;
  /** The value of `landings` when this flight ended. */
  landing?: number;
  isPersonal?: boolean;
}

// These lengths of time are in milliseconds.
const LONGEST_WAIT = 10_000;
const PERSONAL_MEMORY = 60_000;

/**
 * The pages that this process is making, so that other requests for one wait for it. They then look in the store again.
 * A response never goes straight from one request to another.
 */
export class Flights {
  /** The number of flights that have ended. A request reads it before it looks in the store. */
  landings = 0;
  readonly #flights = new BoundedCache<Flight>(4000);

  /** Whether the page is being made, or has been made since `landings` was read. */
  isUnderWay(key: string, landings: number): boolean {
    const flight = this.#flights.get(key);
    if (!flight || flight.isPersonal) return false;
    return flight.landing === undefined ? Date.now() < flight.until : flight.landing > landings;
  }

  /**
   * Waits for the flight that is making a page. If that takes too long, the page counts as personal, and each waiting
   * request makes its own.
   */
  async follow(key: string): Promise<void> {
    const flight = this.#flights.get(key);
    if (!flight || flight.landing !== undefined) return;
    const isLate = !(await hasEnded(flight.landed, flight.until - Date.now()));
    if (isLate && flight.landing === undefined) this.#land(flight, true);
  }

  /**
   * Starts a flight. After a personal response nobody waits for the next one, as visitors would then be served one at a
   * time.
   */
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
