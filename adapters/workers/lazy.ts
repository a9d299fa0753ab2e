import type { App } from "../../src/core/contract.ts";

interface ExecutionContext {
  waitUntil?(work: Promise<unknown>): void;
}

interface Worker {
  fetch(request: Request, env: unknown, context: ExecutionContext): Promise<Response>;
}

const AN_HOUR = 3_600_000;

/**
 * The whole of `dist/worker.js`. The app is made at the first request, as Cloudflare runs the module once to check it,
 * before it has its secrets. Requests that come meanwhile wait for the same app. After a failure the next one tries again.
 */
export function lazyWorker(makeApp: () => Promise<App>): Worker {
  let app: App | undefined;
  let making: Promise<App> | undefined;

  async function waitForApp(context: ExecutionContext): Promise<App> {
    making ??= makeApp();
    // workerd drops the work of a request whose visitor has left, and cancels as hung one that has no timer or I/O.
    context?.waitUntil?.(making.catch(() => {}));
    const timer = setInterval(() => {}, AN_HOUR);
    try {
      return await making;
    } finally {
      making = undefined;
      clearInterval(timer);
    }
  }

  return {
    async fetch(request, env, context) {
      app ??= await waitForApp(context);
      return app.fetch(request, env, context);
    },
  };
}
