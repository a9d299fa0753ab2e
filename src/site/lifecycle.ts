import { writeLog } from "../base/log.ts";
import { checkOption } from "../base/options.ts";
import { LIFECYCLES, type Lifecycle } from "../core/lifecycle.ts";
import type { Site, SiteLifecycle } from "./site.ts";

/** Completes a compiled site with `onStart` and `onClose`. */
export function withLifecycle(parts: Omit<Site, keyof SiteLifecycle>): Site {
  const starters: ((signal: AbortSignal) => unknown)[] = [];
  const closers: (() => unknown)[] = [];
  let stopping: AbortController | undefined;
  let started: Promise<void> | undefined;
  /** How many servers have started the site. It closes with the last of them. */
  let servers = 0;

  async function runStarters(): Promise<void> {
    stopping = new AbortController();
    try {
      for (const starter of starters) await starter(stopping.signal);
    } catch (error) {
      await runClosers();
      throw error;
    }
  }

  async function runClosers(): Promise<void> {
    stopping?.abort();
    [started, servers] = [undefined, 0];
    for (let closer = closers.pop(); closer; closer = closers.pop()) {
      try {
        await closer();
      } catch (error) {
        writeLog("error", "A callback of onClose failed:", error);
      }
    }
  }

  const lifecycle: Lifecycle = {
    start() {
      servers++;
      started ??= runStarters();
      return started;
    },
    beginClosing: () => void (servers <= 1 && stopping?.abort()),
    close: async () => (--servers > 0 ? undefined : runClosers()),
  };
  const site: Site = {
    ...parts,
    onStart(callback) {
      checkOption(
        typeof callback === "function" && !started,
        "onStart",
        "give a function, before the site has started.",
      );
      starters.push(callback);
    },
    onClose(callback) {
      checkOption(typeof callback === "function", "onClose", "give a function.");
      closers.push(callback);
    },
    start: lifecycle.start,
    close: lifecycle.close,
  };
  LIFECYCLES.set(site, [lifecycle]);
  return site;
}
