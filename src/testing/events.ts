import { createParser } from "eventsource-parser";

/** A server-sent event, as the test client reads it. */
export interface ClientEvent {
  /** `message`, unless the server named another. */
  readonly event: string;
  readonly data: string;
  readonly id: string | undefined;
}

/** How much of a stream is read before anyone asks for an event. */
const READ_AHEAD = 1024 * 1024;

/** Reads an event stream no further than its events are asked for. */
export class EventReader implements AsyncIterableIterator<ClientEvent> {
  /** All that has been read so far. */
  readonly chunks: Uint8Array[] = [];
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #leave: () => void;
  readonly #decoder = new TextDecoder();
  readonly #events: ClientEvent[] = [];
  readonly #parser = createParser({
    onEvent: ({ event = "message", data, id }) => void this.#events.push({ event, data, id }),
  });
  #taken = 0;
  #size = 0;
  #ended = false;
  #reading: Promise<void> | undefined;

  constructor(body: ReadableStream<Uint8Array>, leave: () => void) {
    this.#reader = body.getReader();
    this.#leave = leave;
  }

  /** Takes what is there without waiting, so that a stream which has already ended is seen whole. */
  async readAhead(): Promise<void> {
    const waited = new Promise<false>((resolve) => setTimeout(resolve, 0, false));
    while (!this.#ended && this.#size < READ_AHEAD) {
      // A failure is for whoever asks for the next event.
      const read = this.#read().then(
        () => true,
        () => false,
      );
      if (!(await Promise.race([read, waited]))) return;
    }
  }

  async next(): Promise<IteratorResult<ClientEvent, undefined>> {
    while (this.#taken === this.#events.length && !this.#ended) await this.#read();
    const value = this.#events[this.#taken];
    if (!value) return { done: true, value: undefined };
    this.#taken++;
    return { done: false, value };
  }

  /** Leaves, as a browser does when its tab is closed. */
  async return(): Promise<IteratorResult<ClientEvent, undefined>> {
    if (!this.#ended) {
      this.#ended = true;
      this.#reader.cancel().catch(() => {});
      this.#leave();
    }
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #read(): Promise<void> {
    this.#reading ??= this.#reader.read().then(({ value }) => {
      this.#reading = undefined;
      if (value) this.#feed(value);
      else this.#ended = true;
    });
    return this.#reading;
  }

  #feed(chunk: Uint8Array): void {
    this.chunks.push(chunk);
    this.#size += chunk.length;
    this.#parser.feed(this.#decoder.decode(chunk, { stream: true }));
  }
}
