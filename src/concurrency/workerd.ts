interface WorkerdGlobals {
  readonly Cloudflare?: { readonly compatibilityFlags?: Record<string, boolean | undefined> };
  readonly process?: { getBuiltinModule?(name: string): { waitUntil?(work: Promise<unknown>): void } | undefined };
}

const host = globalThis as WorkerdGlobals;
const AN_HOUR = 3_600_000;

/**
 * Keeps the current request running until the returned function is called. workerd drops the work of a request
 * that has answered or lost its visitor, and a lock or an item handed to that work would be gone for good.
 */
export function extendRequest(): () => void {
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  try {
    host.process?.getBuiltinModule?.("cloudflare:workers")?.waitUntil?.(finished);
  } catch {
    // While the Worker starts there is no request to extend.
  }
  return finish;
}

/** Lets the current request wait for another one. The returned function must be called from the same request. */
export function allowWaitAcrossRequests(operation: string): () => void {
  if (host.Cloudflare?.compatibilityFlags?.handle_cross_request_promise_resolution === false) {
    throw new Error(
      `${operation} has to wait, but this Worker would resume it as part of whichever request wakes it. ` +
        "Set compatibility_date to 2024-10-14 or later, or add the flag handle_cross_request_promise_resolution.",
    );
  }
  // A request with no I/O or timer of its own pending is cancelled as hung.
  const timer = setInterval(() => {}, AN_HOUR);
  const finish = extendRequest();
  return () => {
    clearInterval(timer);
    finish();
  };
}
