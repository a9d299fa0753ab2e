import { writeLog } from "../base/log.ts";
import { deserializeFailure } from "./failure.ts";
import type { FromHandler, HandlerResponse, ToHandler } from "./protocol.ts";
import { RemoteError } from "./remote-error.ts";
import { Thread } from "./thread.ts";

type Outcome = FromHandler | { readonly type: "crashed"; readonly cause: unknown } | { readonly type: "late" };

/** Loading a module may take longer than a request is allowed, or a short timeout would never let a thread start. */
const MIN_LOAD_TIMEOUT = 30_000;

/** One member of `isolate`'s pool. It starts its thread on first use, and a new one whenever that has died. */
export class PoolWorker {
  readonly #module: { readonly url: string; readonly name: string };
  #thread: Thread<ToHandler, FromHandler> | undefined;
  #report: ((outcome: Outcome) => void) | undefined;

  constructor(module: { readonly url: string; readonly name: string }) {
    this.#module = module;
  }

  /** The handler's answer, or `undefined` if it ran out of time. */
  async run(request: ToHandler, timeout: number): Promise<HandlerResponse | undefined> {
    if (!this.#thread) {
      this.#start();
      const outcome = await this.#next(Math.max(timeout, MIN_LOAD_TIMEOUT));
      if (outcome.type !== "ready") {
        this.#discard();
        return this.#responseOf(outcome);
      }
    }
    // It may have crashed between saying that it was ready and now.
    if (!this.#thread) throw this.#error(new Error("The thread died as it started."));
    this.#thread.post(request, request.body ? [request.body] : []);
    return this.#responseOf(await this.#next(timeout));
  }

  #start(): void {
    this.#thread = new Thread(
      { role: "handler", ...this.#module },
      {
        onMessage: (message) => this.#report?.(message),
        onCrash: (cause) => {
          this.#discard();
          if (this.#report) this.#report({ type: "crashed", cause });
          else writeLog("error", this.#error(cause));
        },
      },
    );
  }

  /**
   * Waits for the thread's next message, its crash or the timeout. The thread keeps the process alive only meanwhile.
   */
  #next(timeout: number): Promise<Outcome> {
    this.#thread?.keepProcessAlive(true);
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#discard();
        this.#report?.({ type: "late" });
      }, timeout);
      this.#report = (outcome) => {
        clearTimeout(timer);
        this.#report = undefined;
        this.#thread?.keepProcessAlive(false);
        resolve(outcome);
      };
    });
  }

  #responseOf(outcome: Outcome): HandlerResponse | undefined {
    if (outcome.type === "crashed") throw this.#error(outcome.cause);
    if (outcome.type === "failed") throw this.#error(deserializeFailure(outcome.failure));
    return outcome.type === "answer" ? outcome : undefined;
  }

  #discard(): void {
    this.#thread?.stop();
    this.#thread = undefined;
  }

  #error(cause: unknown): RemoteError {
    return new RemoteError(`The handler in ${this.#module.name}`, cause);
  }
}
