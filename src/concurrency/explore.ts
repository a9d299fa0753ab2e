import { checkNames, checkOption } from "../base/options.ts";
import { runInScope } from "./scope.ts";
import { Simulation } from "./simulation.ts";
import { task } from "./task.ts";

/** The options of `explore`. */
export interface ExploreOptions {
  /** How many interleavings to try. Default: 100. */
  runs?: number;
  /** The seed of the first run. Each later run has the next number. Default: 1. */
  seed?: number;
}

/** The seed and the virtual clock that `explore` gives a scenario. */
export interface Exploration {
  readonly seed: number;
  /** The virtual milliseconds since the run began. */
  now(): number;
}

/**
 * The error for a run of `explore` that has failed. `cause` is what the scenario threw, or a `DeadlockError`.
 *
 * @example
 * if (error instanceof ExplorationError) await explore(scenario, { seed: error.seed, runs: 1 });
 */
export class ExplorationError extends Error {
  override readonly name = "ExplorationError";
  readonly seed: number;

  constructor(seed: number, cause: unknown) {
    super(`Seed ${seed} fails. Replay it with { seed: ${seed}, runs: 1 }.\n${String(cause)}`, { cause });
    this.seed = seed;
  }
}

/**
 * Runs a scenario many times in virtual time, each time with its tasks in another order.
 * Rejects with an `ExplorationError` at the first run that throws or gets stuck.
 *
 * @example
 * await explore(async () => {
 *   const account = new Account(10);
 *   await Promise.all([task(() => account.withdraw(7)), task(() => account.withdraw(7))]);
 *   assert(account.balance >= 0);
 * });
 */
export async function explore(scenario: (run: Exploration) => unknown, options: ExploreOptions = {}): Promise<void> {
  checkOption(typeof scenario === "function", "explore", "give the scenario as a function.");
  checkNames(options, "explore", ["runs", "seed"]);
  const { runs = 100, seed: first = 1 } = options;
  checkOption(Number.isInteger(runs) && runs > 0, "explore", `runs must be a whole number from 1, not ${runs}.`);
  checkOption(Number.isSafeInteger(first), "explore", `seed must be a whole number, not ${first}.`);

  for (let seed = first; seed < first + runs; seed++) {
    const scheduler = new Simulation(seed);
    const start = (): Promise<unknown> => task(() => scenario({ seed, now: () => scheduler.now }));
    try {
      await scheduler.drive(runInScope({ task: undefined, scheduler, section: undefined }, start));
    } catch (error) {
      throw new ExplorationError(seed, error);
    }
  }
}
