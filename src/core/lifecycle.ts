/** What a server starts before it listens, and stops when it closes. */
export interface Lifecycle {
  start(): Promise<void>;
  /** Called when the server begins to stop. */
  beginClosing(): void;
  close(): Promise<void>;
  /** Closes, and forgets the callbacks of `onStart`, so that `app.ts` can run again. */
  reset(): Promise<void>;
}

/** The lifecycles of the sites in a layer or an app. */
export const LIFECYCLES: WeakMap<object, readonly Lifecycle[]> = /* @__PURE__ */ new WeakMap();

/** Records that `whole` contains the lifecycles of its parts, and returns `whole`. */
export function holding<Whole extends object>(whole: Whole, ...parts: readonly object[]): Whole {
  LIFECYCLES.set(whole, [...new Set([whole, ...parts].flatMap((part) => LIFECYCLES.get(part) ?? []))]);
  return whole;
}
