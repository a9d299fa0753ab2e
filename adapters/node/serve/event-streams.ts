import { bytesOf, pulledStream } from "../../../src/http/body.ts";
import { borrowBody, isEventStream } from "../../../src/http/response.ts";
import type { BackgroundWork } from "./listener.ts";

/**
 * Has an event stream end cleanly when the server begins to close, so that the browser connects to the next one.
 * Only the answer to a GET is ended. A client cannot repeat a POST, and would take half of its answer for the whole.
 */
export function endingOnClose(request: Request, response: Response, background: BackgroundWork): Response {
  const { headers } = response;
  if (request.method !== "GET" || !isEventStream(headers)) return response;
  // A body that is encoded, or has a length, cannot end early and still be well formed.
  if (headers.has("content-encoding") || headers.has("content-length")) return response;
  const source = borrowBody(response);
  if (!source || source.locked) return response;

  const reader = source.getReader();
  // Cancelling ends the read that is waiting, as if the stream had come to its end.
  const cancel = (): void => void reader.cancel().catch(() => {});
  const withdraw = background.whenClosing(cancel);
  reader.closed.then(withdraw, withdraw);
  const read = async (): Promise<Uint8Array | undefined> => {
    const { done, value } = await reader.read();
    return done ? undefined : bytesOf(value);
  };
  return new Response(pulledStream(read, cancel), response);
}
