import { onBun, onDeno } from "../base/runtime.ts";
import { Stamp } from "../base/stamp.ts";
import { copyResponse, copyWithBody, createResponse, hasNoBody, isWholeBody } from "../http/response.ts";
import type { Host } from "./host.ts";

/** What a response was made from, in private fields on it. A `WeakMap` would be slower. */
class Source extends Stamp {
  readonly #body: BodyInit | null;
  readonly #isOwn: boolean;

  private constructor(response: Response, body: BodyInit | null, isOwn: boolean) {
    super(response);
    this.#body = body;
    this.#isOwn = isOwn;
  }

  static note(response: Response, body: BodyInit | null, isOwn: boolean): Response {
    return new Source(response, body, isOwn) as unknown as Response;
  }

  static of(response: Response): BodyInit | null | undefined {
    return #body in response ? response.#body : undefined;
  }

  static isOwn(response: Response): boolean {
    return #isOwn in response && response.#isOwn;
  }
}

/** Whether our own layers made a response's body, so that its `Content-Encoding` is true. */
export function isOwnResponse(response: Response): boolean {
  return Source.isOwn(response);
}

/**
 * A host that has only the Fetch API. Every server sends text and bytes fastest, and makes a stream of them once `body` is
 * read. So a copy of one of our responses is made from the same text or bytes. `isUsed` tells whether those have been read.
 */
export function createSourceHost(isUsed: (response: Response) => boolean): Host {
  function copy(response: Response): Response {
    const body = Source.of(response);
    // A stream is locked once the response has been cloned, and the response then has another.
    const isCurrent = isWholeBody(body) || (body instanceof ReadableStream && !body.locked);
    if (isCurrent && !isUsed(response)) return Source.note(copyResponse(response, body), body, Source.isOwn(response));
    const made = copyResponse(response);
    const stream = made === response || hasNoBody(made.status) ? null : response.body;
    return stream ? Source.note(made, stream, Source.isOwn(response)) : made;
  }

  return {
    respond: (body, status, headers) => Source.note(createResponse(body, status, headers), body, true),
    amend(response, change) {
      const made = copy(response);
      change(made.headers);
      return made;
    },
    replaceBody: (response, body, change) => Source.note(copyWithBody(response, body, change), body, true),
    wholeBodyOf(response) {
      const body = Source.of(response);
      return isWholeBody(body) && !isUsed(response) ? body : undefined;
    },
  };
}

/** Deno and Bun would build a stream in order to tell whether it is locked, so they are asked only whether it was read. */
function isReadOrLocked(response: Response): boolean {
  return response.bodyUsed || (!onDeno && !onBun && response.body?.locked === true);
}

/** The host of every visit whose server brings none. */
export const sourceHost: Host = /* @__PURE__ */ createSourceHost(isReadOrLocked);
