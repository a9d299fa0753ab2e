/**
 * One value of a key. Snapshots compare these objects by identity, so setting the same value again counts as a change.
 */
export interface Entry {
  readonly value: unknown;
  /** Copies the value. It is set for a value that is changed in place, of which each branch needs its own copy. */
  readonly copy: ((value: never) => unknown) | undefined;
}

/** The keys and the `vars` of a scope at one moment. */
export interface Snapshot {
  readonly entries: readonly (Entry | undefined)[];
  readonly vars: PropertyDescriptorMap | undefined;
}

export const EMPTY: Snapshot = { entries: [], vars: undefined };

/** The state of one branch of a visit. A request shares it with those that are handed on from it in a straight line. */
export class Scope {
  vars: object | undefined;
  /**
   * The values that the scope began with. It is cleared when a layer hands on the request that the scope was made for.
   */
  origin: Snapshot | undefined;
  /** Set when a response's body may still read this scope, so that another branch's values must not replace its own. */
  isPinned = false;
  #entries: (Entry | undefined)[] = [];
  /** A snapshot that holds `#entries`, which must then be copied before it is changed. */
  #shared: Snapshot | undefined;

  static from(snapshot: Snapshot): Scope {
    const scope = new Scope();
    scope.restore(snapshot);
    return scope;
  }

  get(index: number): unknown {
    return this.#entries[index]?.value;
  }

  set(index: number, entry: Entry): void {
    if (this.#shared) this.#entries = this.#entries.slice();
    this.#shared = undefined;
    this.#entries[index] = entry;
  }

  snapshot(): Snapshot {
    this.#shared ??= { entries: this.#entries, vars: undefined };
    return this.vars ? { entries: this.#entries, vars: Object.getOwnPropertyDescriptors(this.vars) } : this.#shared;
  }

  /** Puts a snapshot's values back. `vars` stays the same object, as a layer may hold it. */
  restore({ entries, vars }: Snapshot): void {
    this.#entries = entries as (Entry | undefined)[];
    this.#shared = { entries, vars: undefined };
    if (!vars && !this.vars) return;
    this.vars ??= {};
    for (const name of Reflect.ownKeys(this.vars)) if (!own(vars, name)) Reflect.deleteProperty(this.vars, name);
    for (const name of Reflect.ownKeys(vars ?? {})) Reflect.defineProperty(this.vars, name, own(vars, name) ?? {});
  }
}

/** Gives `target` with the changes that lead from `before` to `after`. */
export function replay(before: Snapshot, after: Snapshot, target: Snapshot): Snapshot {
  if (before.entries === after.entries && !before.vars && !after.vars) return target;
  const entries = target.entries.slice();
  for (let index = 0; index < after.entries.length; index++) {
    if (after.entries[index] !== before.entries[index]) entries[index] = after.entries[index];
  }
  if (!before.vars && !after.vars) return { entries, vars: target.vars };

  const vars: PropertyDescriptorMap = Object.assign(Object.create(null), target.vars);
  for (const name of Reflect.ownKeys({ ...before.vars, ...after.vars })) {
    const [old, now] = [own(before.vars, name), own(after.vars, name)];
    if (!now) delete vars[name];
    else if (!old || !Object.is(old.value, now.value) || old.get !== now.get) vars[name] = now;
  }
  return { entries, vars };
}

/** Returns a snapshot with its own copy of each value that is changed in place. */
export function detach(snapshot: Snapshot): Snapshot {
  if (!snapshot.entries.some((entry) => entry?.copy)) return snapshot;
  const entries = snapshot.entries.map((entry) =>
    entry?.copy ? { value: entry.copy(entry.value as never), copy: entry.copy } : entry,
  );
  return { entries, vars: snapshot.vars };
}

function own(vars: PropertyDescriptorMap | undefined, name: PropertyKey): PropertyDescriptor | undefined {
  return vars && Object.hasOwn(vars, name) ? vars[name] : undefined;
}
