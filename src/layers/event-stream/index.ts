import { checkNames, checkOption } from "../../base/options.ts";
import { reportLateFailure } from "../../core/failure.ts";
import { stateOf } from "../../core/visit.ts";
import { createResponse } from "../../http/response.ts";
import { formatEvent, type ServerEvent } from "./format.ts";

export type { ServerEvent };

/** A function that yields the events of an `eventStream`. Its signal is aborted when the client leaves. */
export type EventProducer = (signal: AbortSignal) => AsyncIterable<ServerEvent>;

/** The options of `eventStream`. */
export interface EventStreamOptions {
  /** Milliseconds of silence after which a comment is sent. Default: 8,000, as Bun's own server hangs up after ten seconds. */
  keepAlive?: number;
}

const COMMENT = ":\n\n";

/**
 * Makes a response of server-sent events from an iterable or a generator function. The source is read only as fast as
 * the client reads, and is ended when it leaves.
 *
 * @example
 * eventStream(request, async function* (signal) {
 *   for await (const score of scores.watch(signal)) yield { event: "score", data: score };
 * });
 */
export function eventStream(request: Request, source: EventProducer, options: EventStreamOptions = {}): Response {
  checkOption(
    typeof source === "function",
    "eventStream",
    "give the request, and a function (signal) that gives the events.",
  );
  checkNames(options, "eventStream", ["keepAlive"]);
  const { keepAlive = 8000 } = options;
  checkOption(keepAlive > 0 && keepAlive < 2 ** 31, "eventStream", "keepAlive must be a number of milliseconds.");

  stateOf(request).scope.isPinned = true;
  const body =
    request.method === "HEAD"
      ? null
      : new ReadableStream(new EventSender(source, request, keepAlive), { highWaterMark: 0 });
  return createResponse(body, 200, {
    "content-type": "text/event-stream",
    // Whatever compresses or buffers on the way would hold an event back.
    "cache-control": "no-cache, no-transform",
    "x-accel-buffering": "no",
  });
}

class EventSender implements UnderlyingDefaultSource<Uint8Array> {
  readonly #source: EventProducer;
  readonly #request: Request;
  readonly #left: AbortSignal;
  readonly #keepAlive: number;
  readonly #ending = new AbortController();
  readonly #encoder = new TextEncoder();
  #events: AsyncIterator<ServerEvent> | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;
  #onLeft = (): void => {};

  constructor(source: EventProducer, request: Request, keepAlive: number) {
    this.#source = source;
    this.#request = request;
    this.#left = request.signal;
    this.#keepAlive = keepAlive;
  }

  start(stream: ReadableStreamDefaultController<Uint8Array>): void {
    // Some hosts send the head only with the first bytes.
    stream.enqueue(this.#encoder.encode(COMMENT));
    this.#onLeft = () => {
      this.cancel();
      stream.close();
    };
    if (this.#left.aborted) this.#onLeft();
    else this.#left.addEventListener("abort", this.#onLeft);
  }

  async pull(stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const { signal } = this.#ending;
    // A client that has stopped reading needs no second comment.
    this.#timer = setInterval(() => {
      if (stream.desiredSize === 0) stream.enqueue(this.#encoder.encode(COMMENT));
    }, this.#keepAlive);
    try {
      this.#events ??= this.#source(signal)[Symbol.asyncIterator]();
      const { done, value } = await this.#events.next();
      if (signal.aborted) return;
      if (!done) return stream.enqueue(this.#encoder.encode(formatEvent(value)));
      this.cancel();
      stream.close();
    } catch (error) {
      // A source that waits with its signal throws when the client leaves, which is no fault.
      if (signal.aborted) return;
      this.cancel();
      reportLateFailure(this.#request, error);
      throw error;
    } finally {
      clearInterval(this.#timer);
    }
  }

  cancel(): void {
    clearInterval(this.#timer);
    this.#left.removeEventListener("abort", this.#onLeft);
    this.#ending.abort();
    // A generator ends only once it next yields, so this is not waited for.
    Promise.resolve(this.#events?.return?.()).catch((error: unknown) => {
      if ((error as Error | undefined)?.name !== "AbortError") reportLateFailure(this.#request, error);
    });
  }
}
