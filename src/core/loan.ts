import { detach, replay, type Scope, type Snapshot } from "./scope.ts";

const SETTLED = /* @__PURE__ */ Promise.resolve();
/** The loans that were made in this turn of the event loop. One microtask handles them all. */
const justLent: Loan[] = [];

/** What a branch shares with the layer that began it: the whole scope, or only its `vars`. */
export type Share = "all" | "vars";

/**
 * A layer's scope, which it can lend to one branch so that nothing needs to be copied. The layers below then write to
 * the scope that the layer itself reads. A later branch must see only what the layer has set, so this class tracks
 * whether the layer or the branch is running when a value changes.
 */
export class Loan {
  readonly scope: Scope;
  /** What is lent, until the branch has answered. */
  #lent: Share | undefined;
  /** The part of the scope in which any change must have been made by the branch, and not by the layer. */
  #foreign: Share | undefined;
  /** The values without any that were set below. */
  #own: Snapshot;
  /** A snapshot of the scope from the last call of `own`. */
  #seen: Snapshot;

  constructor(scope: Scope) {
    this.scope = scope;
    this.#own = this.#seen = scope.snapshot();
  }

  get isOut(): boolean {
    return this.#lent !== undefined;
  }

  /** The values that the layer and those above it have set so far. */
  own(): Snapshot {
    const before = this.#seen;
    this.#seen = this.scope.snapshot();
    if (!this.#foreign) this.#own = replay(before, this.#seen, this.#own);
    else if (this.#foreign === "vars") this.#own = replay(keysOf(before), keysOf(this.#seen), this.#own);
    return this.#own;
  }

  lend(share: Share): void {
    this.#own = detach(this.own());
    this.#lent = this.#foreign = share;
    // This runs before anything that the branch waits for, and after the code that follows the call of `next`.
    if (justLent.push(this) === 1) void SETTLED.then(Loan.#endTurn);
  }

  /** The call of `next` has returned, so whatever changes in the rest of this turn was set by the layer. */
  resume(): void {
    this.own();
    this.#foreign = undefined;
  }

  /** The branch has answered. Gives the values that it has left. */
  takeBack(): Snapshot {
    this.resume();
    this.#lent = undefined;
    return this.#seen;
  }

  /** Shows the layer its own values, with the changes that one branch made between these two snapshots. */
  show(start: Snapshot, end: Snapshot): void {
    this.scope.restore(replay(start, end, this.own()));
    this.#seen = this.scope.snapshot();
  }

  static #endTurn(): void {
    for (let loan = justLent.pop(); loan; loan = justLent.pop()) {
      if (!loan.#lent) continue;
      loan.own();
      loan.#foreign = loan.#lent;
    }
  }
}

function keysOf({ entries }: Snapshot): Snapshot {
  return { entries, vars: undefined };
}
