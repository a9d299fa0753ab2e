import { writeLog } from "../base/log.ts";
import { checkOption } from "../base/options.ts";
import { LIFECYCLES, type Lifecycle } from "../core/lifecycle.ts";
import type { Site, SiteLifecycle } from "./site.ts";

/** `utopia dev` listens here, as it must close a process whose sites have callbacks, and can kill any other at once. */
export const CALLBACKS: { onAdded?: () => void } = {};

/** Completes a compiled site with `onStart` and `onClose`. */
export function withLifecycle(parts: Omit<Site, keyof SiteLifecycle>): Site {
  const starters: ((signal: AbortSignal) => unknown)[] = [];
  const closers: (() => unknown)[] = [];
  let stopping: AbortController | undefined;
  let started: Promise<void> | undefined;
  let closed: Promise<void> = Promise.resolve();
  /** How many servers have started the site. It closes with the last of them. */
  let servers = 0;

  async function runStarters(): Promise<void> {
    stopping = new AbortController();
    const { signal } = stopping;
    await closed;
    try {
      for (const starter of starters) await starter(signal);
    } catch (error) {
      await close();
      throw error;
    }
  }

  async function runClosers(): Promise<void> {
    for (let closer = closers.pop(); closer; closer = closers.pop()) {
      try {
        await closer();
      } catch (error) {
        writeLog("error", "A callback of onClose failed:", error);
      }
    }
  }

  function close(): Promise<void> {
    stopping?.abort();
    [started, servers] = [undefined, 0];
    closed = closed.then(runClosers);
    return closed;
  }

  const lifecycle: Lifecycle = {
    start() {
      servers++;
      started ??= runStarters();
      return started;
    },
    beginClosing: () => void (servers <= 1 && stopping?.abort()),
    close: async () => (--servers > 0 ? undefined : close()),
    reset() {
      starters.length = 0;
      return close();
    },
  };
  const site: Site = {
    ...parts,
    onStart(callback) {
      const isInTime = typeof callback === "function" && !started;
      checkOption(isInTime, "onStart", "give a function, before the site has started.");
      starters.push(callback);
      CALLBACKS.onAdded?.();
    },
    onClose(callback) {
      checkOption(typeof callback === "function", "onClose", "give a function.");
      closers.push(callback);
      CALLBACKS.onAdded?.();
    },
    start: lifecycle.start,
    close: lifecycle.close,
  };
  LIFECYCLES.set(site, [lifecycle]);
  return site;
}
