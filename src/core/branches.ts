// A layer may call `next` several times. The first call with a request hands on that very object, which is cheap, and
// keeps whatever other code has tied to it. So the layers below write to the scope that the layer itself reads. To start
// a later call from what the layer alone has set, this follows who has the scope at each moment.
import { type Awaitable, isPromise } from "../base/awaitable.ts";
import type { Next } from "./contract.ts";
import { asResponse } from "./next.ts";
import { detach, replay, Scope, type Snapshot } from "./scope.ts";
import { inheritState, relocate, type State, stateOf } from "./visit.ts";

const SETTLED = /* @__PURE__ */ Promise.resolve();
/** The loans that were made in this turn. One microtask serves them all. */
const justLent: Loan[] = [];

/** A scope that a layer holds, and can lend to one branch. */
class Loan {
  readonly scope: Scope;
  wasLent = false;
  isOut = false;
  /** The values without any that were set below. */
  #own: Snapshot;
  /** The scope as the layer last got it. This is unset while the branch may be running. */
  #seen: Snapshot | undefined;

  constructor(scope: Scope) {
    this.scope = scope;
    this.#own = this.#seen = scope.snapshot();
  }

  /** The values that the layer and those above it have set so far. */
  own(): Snapshot {
    if (!this.#seen) return this.#own;
    const now = this.scope.snapshot();
    this.#own = replay(this.#seen, now, this.#own);
    this.#seen = now;
    return this.#own;
  }

  /** Takes out what `adopt` has put in. */
  reset(): void {
    this.scope.restore(this.own());
    this.resume();
  }

  lend(): void {
    this.#own = detach(this.own());
    this.#seen = undefined;
    this.wasLent = this.isOut = true;
    // This runs before anything that the branch waits for, and after the code that follows the call of `next`.
    if (justLent.push(this) === 1) void SETTLED.then(Loan.#endTurn);
  }

  static #endTurn(): void {
    for (let loan = justLent.pop(); loan; loan = justLent.pop()) {
      if (!loan.isOut) continue;
      loan.own();
      loan.#seen = undefined;
    }
  }

  /** Whatever changes from now on was set by the layer. */
  resume(): void {
    this.#seen = this.scope.snapshot();
  }

  /** Lets the layer read what a branch with another scope has set, unless this scope's own branch still needs it. */
  adopt(start: Snapshot, branch: Scope): void {
    if (this.isOut || this.scope.isPinned) return;
    this.scope.restore(replay(start, branch.snapshot(), this.own()));
    this.resume();
  }
}

/** The calls of `next` that a layer makes for one request. */
export class Branches {
  readonly #request: Request;
  readonly #next: Next;
  readonly #state: State;
  readonly #depth: number;
  #main: Loan | undefined;
  /** The loans of the requests that the layer has made itself. */
  #others: Map<Scope, Loan> | undefined;

  constructor(request: Request, next: Next) {
    this.#request = request;
    this.#next = next;
    this.#state = stateOf(request);
    this.#depth = this.#state.depth;
  }

  /** A `Response` that is thrown further in comes back as an answer. */
  ask(given: Request): Awaitable<Response> {
    const handed = inheritState(this.#request, given, true);
    const { scope, subrequest } = stateOf(handed);
    // The request for an error page goes on where the failed one ended. What is set for it is not the layer's own.
    if (subrequest !== this.#state.subrequest)
      return this.#run(handed, scope === this.#main?.scope ? this.#main : undefined);
    this.#main ??= new Loan(this.#state.scope);
    const main = this.#main;
    if (scope === main.scope && !main.wasLent) {
      // The scope may show what an earlier branch with a request of its own has set.
      if (this.#others) main.reset();
      return this.#run(handed, main);
    }

    const start = main.own();
    const earlier = scope === main.scope ? main : this.#others?.get(scope);
    if (earlier) {
      const copy = this.#copy(handed, Scope.from(detach(earlier.own())));
      return this.#run(copy, new Loan(stateOf(copy).scope), start);
    }
    // This is the branch of a layer that our layer has called itself, and that one looks after it.
    if (!scope.origin) return this.#run(handed);

    scope.restore(detach(replay(scope.origin, scope.snapshot(), start)));
    scope.origin = undefined;
    const loan = new Loan(scope);
    this.#others ??= new Map();
    this.#others.set(scope, loan);
    return this.#run(handed, loan, start);
  }

  /** State is found by the request's object, so a request that is handed on again must be another. */
  #copy(request: Request, scope: Scope): Request {
    const { base, depth } = stateOf(request);
    const copy = relocate(request, request.url, base, request === this.#request ? this.#depth : depth);
    stateOf(copy).scope = scope;
    // Some programs keep properties of their own on a request.
    for (const [name, value] of Object.entries(request)) if (!(name in copy)) Reflect.set(copy, name, value);
    return copy;
  }

  /** `start` is given for a branch with a scope of its own. */
  #run(handed: Request, loan?: Loan, start?: Snapshot): Awaitable<Response> {
    const settle = <Outcome>(outcome: Outcome): Outcome => {
      if (!loan) return outcome;
      loan.isOut = false;
      loan.resume();
      if (start) this.#main?.adopt(start, loan.scope);
      return outcome;
    };
    const fail = (thrown: unknown): Response => asResponse(settle(thrown));

    let answer: Awaitable<Response>;
    loan?.lend();
    try {
      answer = this.#next(handed);
    } catch (thrown) {
      return fail(thrown);
    }
    if (!isPromise(answer)) return settle(answer);
    loan?.resume();
    return answer.then(settle, fail);
  }
}
