import { formatError } from "../../base/user-error.ts";
import { environmentOf } from "../environment.ts";
import { Child } from "./child.ts";
import type { Outcome } from "./messages.ts";

export type LoadResult = Outcome & { readonly generation: string; readonly child: Child };

/** Keeps one process that runs the site as it now is, and one that stands by for the next change. */
export class Reloader {
  readonly #root: string;
  readonly #onModule: (path: string) => void;
  #standby: Child | undefined;
  #running: Child | undefined;
  #loading: Promise<LoadResult> | undefined;
  #retiring: Promise<void> | undefined;

  constructor(root: string, onModule: (path: string) => void) {
    this.#root = root;
    this.#onModule = onModule;
  }

  /** The result of the latest load, once it has finished. If its process has died, the site is loaded again. */
  async current(): Promise<LoadResult> {
    this.#loading ??= this.#load();
    const awaited = this.#loading;
    const loaded = await awaited;
    return awaited === this.#loading ? loaded : this.current();
  }

  reload(): Promise<LoadResult> {
    this.#loading = undefined;
    return this.current();
  }

  /** Resolves once the site's `onClose` has run. */
  async close(): Promise<void> {
    this.#retiring = Promise.all([this.#retiring, this.#running?.retire()]).then(() => {});
    await this.#retiring;
  }

  async #load(): Promise<LoadResult> {
    const closing = this.close();
    const child = this.#standby?.isAlive ? this.#standby : new Child();
    [this.#running, this.#standby] = [child, undefined];
    const generation = crypto.randomUUID();
    await closing;
    const outcome = await this.#sendLoadCommand(child, generation).catch((error: unknown) => ({
      failure: formatError(error),
    }));

    // A process that exited during the load is not restarted, as it would only exit again.
    if (child.isAlive) {
      void child.exited.then(() => {
        if (child === this.#running) this.#loading = undefined;
      });
    }
    // Started late, so that it does not take the processor from the page that someone is waiting for.
    setTimeout(() => {
      this.#standby ??= new Child();
    }, 300);
    return { ...outcome, generation, child };
  }

  async #sendLoadCommand(child: Child, generation: string): Promise<Outcome> {
    const env = { NODE_ENV: "development", ...environmentOf(this.#root) };
    return child.load({ root: this.#root, env, generation }, this.#onModule);
  }
}
