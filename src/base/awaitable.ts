/** A value, or a promise of one. */
export type Awaitable<Value> = Value | Promise<Value>;

export function isPromise<Value>(value: Awaitable<Value>): value is Promise<Value> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === "function";
}

/** Like `promise.then`, but a value that is already there costs no promise and no turn of the event loop. */
export function andThen<Value, Result>(
  value: Awaitable<Value>,
  use: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  return isPromise(value) ? value.then(use) : use(value);
}

/** Like `try` and `catch` around an `await`, but synchronous when `run` is. */
export function attempt<Value>(
  run: () => Awaitable<Value>,
  recover: (error: unknown) => Awaitable<Value>,
): Awaitable<Value> {
  try {
    const value = run();
    return isPromise(value) ? value.then(undefined, recover) : value;
  } catch (error) {
    return recover(error);
  }
}

/** The first result that is not `undefined`, trying the items in order and waiting only where it must. */
export function firstOf<Item, Result>(
  items: readonly Item[],
  tryItem: (item: Item) => Awaitable<Result | undefined>,
  start = 0,
): Awaitable<Result | undefined> {
  for (let index = start; index < items.length; index++) {
    const result = tryItem(items[index] as Item);
    if (isPromise(result)) return result.then((value) => value ?? firstOf(items, tryItem, index + 1));
    if (result !== undefined) return result;
  }
  return undefined;
}
