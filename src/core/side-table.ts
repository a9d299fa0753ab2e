import type { State } from "./visit.ts";

/** A constructor that returns its argument makes a subclass put its private field on that object. */
class Borrowed {
  constructor(request: Request) {
    // biome-ignore lint/correctness/noConstructorReturn: that is the whole job of this class
    return request;
  }
}

/**
 * Works as a `WeakMap` from requests to their state: no other code can see or reach an entry. A real
 * `WeakMap` keeps V8 from collecting each request while it is young, which costs more than all the layers do.
 */
export class SideTable extends Borrowed {
  #state: State | undefined;

  static get(request: Request): State | undefined {
    return #state in request ? request.#state : undefined;
  }

  static set(request: Request, state: State): void {
    (#state in request ? request : new SideTable(request)).#state = state;
  }
}
