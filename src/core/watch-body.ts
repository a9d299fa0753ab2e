import type { Awaitable } from "../base/awaitable.ts";
import { onBun, onDeno, onWorkerd } from "../base/runtime.ts";
import { bytesOf, isByteStream, iterate, pulledStream } from "../http/body.ts";
import { borrowBody } from "../http/response.ts";

/** The ways in which a body can end. At most one of these is called. */
export interface BodyEvents {
  onEnd?(): void;
  onError?(error: unknown): void;
  onCancel?(): void;
}

/** Workers sends a stream's `Content-Length` only if the stream is one of these. */
declare const FixedLengthStream: new (length: number) => TransformStream<Uint8Array, Uint8Array>;

/** Returns a copy of a response, and calls one of the events when its body ends. The response must have a body. */
export function watchBody(response: Response, { onEnd, onError, onCancel }: BodyEvents): Awaitable<Response> {
  // Headers come first, as Bun forgets a content type that it inferred once the body has been touched.
  const length = response.headers.get("content-length");
  const source = borrowBody(response);
  const keepsLength = onWorkerd && length !== null && source !== null && isByteStream(source);
  const chunks = iterate(source ?? []);
  const ahead: Promise<IteratorResult<unknown>>[] = [];
  let isCancelled = false;

  async function read(): Promise<Uint8Array | undefined> {
    try {
      const { done, value } = await (ahead.shift() ?? chunks.next());
      if (done && !isCancelled) onEnd?.();
      return done ? undefined : bytesOf(value);
    } catch (error) {
      if (!isCancelled) onError?.(error);
      void chunks.stop();
      throw error;
    }
  }
  function streamed(): Response {
    const body = pulledStream(read, () => {
      isCancelled = true;
      onCancel?.();
      return chunks.stop();
    });
    return new Response(keepsLength ? body.pipeThrough(new FixedLengthStream(Number(length))) : body, response);
  }
  if (!onDeno && !onBun && !onWorkerd) return streamed();

  // These runtimes send a stream with no length, so a body in one piece stays in one piece.
  const first = chunks.next();
  // workerd's own streams take one read at a time.
  ahead.push(first, first.then(chunks.next));
  return endsAtOnce(ahead).then(async (isWhole) => {
    if (!isWhole) return streamed();
    const whole = await read();
    if (whole) onEnd?.();
    return new Response(whole as BodyInit | undefined, response);
  });
}

function endsAtOnce(reads: readonly Promise<IteratorResult<unknown>>[]): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 0, false);
    Promise.all(reads)
      .then(
        ([first, second]) => resolve(second?.done === true && (first?.done || first?.value instanceof Uint8Array)),
        () => resolve(false),
      )
      .finally(() => clearTimeout(timer));
  });
}
