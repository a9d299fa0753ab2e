// The response for a page with <utopia:defer>, which is still being rendered when its head is sent.

import type { Awaitable } from "../../base/awaitable.ts";
import { asReported, reportLateFailure } from "../../core/failure.ts";
import { hostResponse, respondWithText } from "../../core/respond.ts";
import { stateOf } from "../../core/visit.ts";
import { type HeaderRecord, hasNoBody, isResponse } from "../../http/response.ts";
import { useNonce } from "../../layers/security-headers/nonce.ts";
import type { Format } from "../../markup/tokens.ts";
import { INSPECTION } from "../inspection.ts";
import { newPageResponse, type PageResponse, sealPageResponse } from "../page.ts";
import type { Piece } from "./placeholders.ts";

interface Sending {
  readonly page: { readonly format: Format; sealed: PageResponse | undefined };
  /** The status and headers that actions and templates have set, if they have set any. */
  readonly given: PageResponse | undefined;
  readonly status: number;
  readonly headers: HeaderRecord;
  /** Is applied to each chunk. */
  tidy(text: string): string;
}

const encoder = /* @__PURE__ */ new TextEncoder();

/** Makes the response for a page that is in pieces. */
export function sendPieces(request: Request, pieces: Piece[], sending: Sending): Awaitable<Response> {
  const { page, given = newPageResponse(), status, headers, tidy } = sending;
  page.sealed = sealPageResponse(given);
  if (INSPECTION.get(request)?.isCopy || hasNoBody(status))
    return joinPieces(pieces).then((text) => respondWithText(request, tidy(text), status, headers));
  const { visit, scope } = stateOf(request);
  visit.hasDeferredPage = scope.isPinned = true;
  // A part may yet write the nonce, and the headers must allow for that.
  if (page.format === "html") useNonce(request);
  // nginx would otherwise hold the first piece back until its buffer is full.
  headers["x-accel-buffering"] = "no";
  return hostResponse(request, streamOf(request, pieces, tidy), status, headers);
}

/** Sends the pieces in order, each as soon as those before it have gone. */
function streamOf(request: Request, pieces: Piece[], tidy: (text: string) => string): ReadableStream {
  // Deno tells of a client that leaves only if the signal is asked for before the response is returned.
  void request.signal;
  reportFailures(request, pieces);
  /** What is still to be sent, the next piece last. */
  const stack = pieces.toReversed();

  async function nextText(): Promise<string> {
    let text = "";
    for (let piece = stack.pop(); piece !== undefined; piece = stack.pop()) {
      if (typeof piece === "string") text += piece;
      else if (text) {
        stack.push(piece);
        break;
      } else
        for (const inner of (await piece.later.catch((thrown) => breakBody(request, thrown))).toReversed())
          stack.push(inner);
    }
    return text;
  }

  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(stream) {
      const text = await nextText();
      if (text) stream.enqueue(encoder.encode(tidy(text)));
      if (stack.length === 0) stream.close();
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

/** The whole text, for a page that is not streamed after all. */
async function joinPieces(pieces: readonly Piece[]): Promise<string> {
  const textOf = (piece: Piece): Awaitable<string> =>
    typeof piece === "string" ? piece : piece.later.then(joinPieces, (thrown) => Promise.reject(asError(thrown)));
  return (await Promise.all(pieces.map(textOf))).join("");
}

/** Each failure is reported when it happens, even if the body never gets that far. */
function reportFailures(request: Request, pieces: readonly Piece[]): void {
  for (const piece of pieces) {
    if (typeof piece === "string") continue;
    piece.later.then(
      (inner) => reportFailures(request, inner),
      (thrown: unknown) => reportLateFailure(request, asError(thrown)),
    );
  }
}

/** Waits a turn so that earlier chunks are sent first. A part that fails at once then breaks the page where it stands. */
async function breakBody(request: Request, thrown: unknown): Promise<never> {
  await new Promise((resolve) => setTimeout(resolve));
  const cause = asError(thrown);
  const message = `A deferred part of the page failed: ${cause instanceof Error ? cause.message : String(cause)}`;
  throw asReported(request, new Error(message, { cause }));
}

function asError(thrown: unknown): unknown {
  if (!isResponse(thrown)) return thrown;
  return new TypeError(
    `A Response (${thrown.status}) was thrown inside <utopia:defer>, too late to be sent. Throw it outside that tag.`,
  );
}
