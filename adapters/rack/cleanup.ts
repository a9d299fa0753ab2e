import { attempt, isPromise } from "../../src/base/awaitable.ts";
import { reportLateFailure } from "../../src/core/failure.ts";
import { getPlatform } from "../../src/core/platform.ts";
import { pulledStream } from "../../src/http/body.ts";
import type { Chunks } from "./body.ts";
import type { RackEnv, RackHeaders } from "./protocol.ts";

/** Calls the body's `close` and then the `rack.response_finished` callbacks, once, however the response ends. */
export class ResponseCleanup {
  status: number | undefined;
  headers: RackHeaders | undefined;
  body: unknown;
  chunks: Chunks | undefined;
  readonly #request: Request;
  readonly #env: RackEnv;
  #done = false;
  #unwatch: (() => void) | undefined;

  constructor(request: Request, env: RackEnv) {
    this.#request = request;
    this.#env = env;
  }

  /** Whether anything waits to hear that the body was sent. */
  get isAwaited(): boolean {
    return this.#env["rack.response_finished"].length > 0 || this.#close !== undefined;
  }

  /** The chunks as a stream whose end, failure or cancellation is the end of the response. */
  stream(chunks: Chunks): ReadableStream<Uint8Array> {
    const { signal } = this.#request;
    const leave = (): void => this.run(new Error("The client left before the response was sent."));
    signal.addEventListener("abort", leave);
    this.#unwatch = () => signal.removeEventListener("abort", leave);
    if (signal.aborted) leave();

    return pulledStream(async () => {
      try {
        const chunk = this.#done ? undefined : await chunks.read();
        // What was cut short must not look complete.
        if (this.#done) throw signal.reason;
        if (!chunk) this.run();
        return chunk;
      } catch (error) {
        this.run(error);
        throw error;
      }
    }, leave);
  }

  run(error?: unknown): void {
    if (this.#done) return;
    this.#done = true;
    this.#unwatch?.();
    this.#safely(() => this.chunks?.stop());
    this.#safely(() => this.#close?.call(this.body));
    for (const callback of [...this.#env["rack.response_finished"]].reverse()) {
      this.#safely(() => callback(this.#env, this.status, this.headers, error));
    }
    this.#safely(() => this.#env["rack.errors"].flush());
  }

  get #close(): (() => unknown) | undefined {
    const close = (this.body as { close?: unknown } | null | undefined)?.close;
    return typeof close === "function" ? (close as () => unknown) : undefined;
  }

  /** One step that fails must not keep the others from running. */
  #safely(step: () => unknown): void {
    const result = attempt(step, (error) => reportLateFailure(this.#request, error));
    if (isPromise(result)) getPlatform(this.#request).waitUntil(result);
  }
}
