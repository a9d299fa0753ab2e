// A layer may call `next` several times, and each call is a branch with state of its own. Most layers call it once, so
// the first branch copies nothing: it shares the layer's request and scope, or only `vars` if the layer hands on
// another request. Each later branch starts from a snapshot of what the layer has set.

import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { isResponse } from "../http/response.ts";
import type { Next } from "./contract.ts";
import { Loan } from "./loan.ts";
import { afterNext, asResponse } from "./next.ts";
import { detach, replay, Scope, type Snapshot } from "./scope.ts";
import { inheritState, relocate, type State, stateOf } from "./visit.ts";

/** One call of `next`. */
interface Branch {
  readonly loan: Loan;
  /** The layer's own values when it made the call. */
  readonly start: Snapshot;
  /** `end` and `response` are set once the branch has answered. */
  end?: Snapshot;
  response?: Response;
}

/** The calls of `next` that a layer makes for one request. */
export class Branches {
  readonly #request: Request;
  readonly #next: Next;
  readonly #state: State;
  readonly #depth: number;
  readonly #branches: Branch[] = [];
  #main: Loan | undefined;
  /** The branch whose values the layer reads. */
  #shown: Branch | undefined;

  constructor(request: Request, next: Next) {
    this.#request = request;
    this.#next = next;
    this.#state = stateOf(request);
    this.#depth = this.#state.depth;
  }

  /** Calls `next` as a new branch. A `Response` that is thrown further in is returned as the answer. */
  ask(given: Request): Awaitable<Response> {
    const handed = inheritState(this.#request, given, true);
    const { scope, subrequest } = stateOf(handed);
    this.#main ??= new Loan(this.#state.scope);
    const main = this.#main;
    const start = main.own();
    const isFirst = this.#branches.length === 0;
    // A subrequest is not a new branch. It sees the values that the layer reads now, whichever branch has set them.
    if (scope === main.scope && (isFirst || subrequest !== this.#state.subrequest))
      return this.#run(handed, main, start);

    const earlier = scope === main.scope ? main : this.#branches.find(({ loan }) => loan.scope === scope)?.loan;
    if (earlier && subrequest === this.#state.subrequest) {
      const copy = this.#copy(handed, Scope.from(detach(earlier.own())));
      return this.#run(copy, new Loan(stateOf(copy).scope), start);
    }
    // The layer has called another layer directly, and that layer's own `Branches` already tracks this request.
    if (!scope.origin) return afterNext(this.#next, handed);

    const values = detach(replay(scope.origin, scope.snapshot(), start));
    scope.origin = undefined;
    if (isFirst) {
      main.lend("vars");
      main.scope.vars ??= {};
      scope.vars = main.scope.vars;
    }
    scope.restore(values);
    return this.#run(handed, new Loan(scope), start);
  }

  /** Gives back the layer's answer. If that is the answer of one branch, the layers above get that branch's values. */
  conclude(response: Response): Response {
    // The layer may have kept its answer, or that answer's headers, for the next visitor.
    this.#state.visit.latest = undefined;
    if (this.#branches.length < 2 || !response) return response;
    const chosen =
      this.#branches.find((branch) => branch.response === response) ??
      this.#branches.find((branch) => response.headers && response.body && branch.response?.body === response.body);
    if (chosen && chosen !== this.#shown) this.#show(chosen);
    return response;
  }

  /** State is looked up by the request object, so a request that is handed on a second time must be a copy. */
  #copy(request: Request, scope: Scope): Request {
    const { base, depth } = stateOf(request);
    const copy = relocate(request, request.url, base, request === this.#request ? this.#depth : depth);
    stateOf(copy).scope = scope;
    // Some programs keep properties of their own on a request.
    for (const [name, value] of Object.entries(request)) if (!(name in copy)) Reflect.set(copy, name, value);
    return copy;
  }

  #run(handed: Request, loan: Loan, start: Snapshot): Awaitable<Response> {
    const branch: Branch = { loan, start, end: undefined, response: undefined };
    const lender = this.#branches.push(branch) === 1 && loan !== this.#main ? this.#main : undefined;
    const settle = (response?: Response): void => {
      branch.response = response;
      branch.end = loan.takeBack();
      lender?.takeBack();
      if (loan === this.#main) this.#shown = branch;
      else this.#show(branch);
    };
    const succeed = (response: Response): Response => {
      settle(response);
      return response;
    };
    const fail = (thrown: unknown): Response => {
      settle(isResponse(thrown) ? thrown : undefined);
      return asResponse(thrown);
    };

    let answer: Awaitable<Response>;
    loan.lend("all");
    try {
      answer = this.#next(handed);
    } catch (thrown) {
      return fail(thrown);
    }
    if (!isPromise(answer)) return succeed(answer);
    loan.resume();
    lender?.resume();
    return answer.then(succeed, fail);
  }

  /**
   * Lets the layer read what a branch has set. It does nothing while the first branch still needs the shared values.
   */
  #show(branch: Branch): void {
    const main = this.#main;
    const [first] = this.#branches;
    if (!main || !first || !branch.end || main.isOut) return;
    if (branch !== first) {
      const { scope } = first.loan;
      if (scope.isPinned) return;
      if (scope !== main.scope && scope.vars === main.scope.vars) scope.vars = Scope.from(scope.snapshot()).vars;
    }
    main.show(branch.start, branch.end);
    this.#shown = branch;
  }
}
