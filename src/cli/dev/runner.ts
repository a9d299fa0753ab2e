import { type ChildProcess, fork } from "node:child_process";
import { explain } from "../../base/mistake.ts";
import { environmentOf } from "../environment.ts";
import type { Order, Outcome, Report } from "./messages.ts";

export type Loading = Outcome & { readonly generation: string };

/** Keeps one process that runs the site as it now is, and one that stands by for the next change. */
export class Runner {
  readonly #root: string;
  readonly #onModule: (path: string) => void;
  #standby: ChildProcess | undefined;
  #running: ChildProcess | undefined;
  #loading: Promise<Loading> | undefined;

  constructor(root: string, onModule: (path: string) => void) {
    this.#root = root;
    this.#onModule = onModule;
    process.on("exit", () => this.#running?.kill("SIGKILL"));
  }

  /** The latest loading, once it has ended. If its process has died, the site is loaded again. */
  async current(): Promise<Loading> {
    this.#loading ??= this.#load();
    const awaited = this.#loading;
    const loading = await awaited;
    return awaited === this.#loading ? loading : this.current();
  }

  reload(): Promise<Loading> {
    this.#loading = undefined;
    return this.current();
  }

  async #load(): Promise<Loading> {
    // The old process may be stuck in a loop, and would not hear a gentler signal.
    this.#running?.kill("SIGKILL");
    const child = this.#standby?.connected ? this.#standby : spawn();
    [this.#running, this.#standby] = [child, undefined];
    const generation = crypto.randomUUID();

    const outcome = await new Promise<Outcome>((resolve) => {
      child.on("message", (report: Report) => ("loaded" in report ? this.#onModule(report.loaded) : resolve(report)));
      child.once("exit", (code, signal) =>
        resolve({ failure: `The site's process ended (${signal ?? code}) while it loaded.` }),
      );
      const env = { NODE_ENV: "development", ...environmentOf(this.#root) };
      child.send({ root: this.#root, env, generation } satisfies Order);
    }).catch((error: unknown) => ({ failure: explain(error) }));

    child.once("exit", () => {
      if (child === this.#running) this.#loading = undefined;
    });
    // Started late, so that it does not take the processor from the page that someone is waiting for.
    setTimeout(() => {
      this.#standby ??= spawn();
    }, 300);
    return { ...outcome, generation };
  }
}

function spawn(): ChildProcess {
  // A failure to write to it is followed by its exit, which is handled.
  return fork(new URL("./site-process.js", import.meta.url)).on("error", () => {});
}
