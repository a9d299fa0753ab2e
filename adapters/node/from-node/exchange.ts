import { nextTick } from "node:process";
import { type Awaitable, andThen, attempt } from "../../../src/base/awaitable.ts";
import { noteForeignRouting } from "../../../src/core/canonical-path.ts";
import type { Next } from "../../../src/core/contract.ts";
import { CLIENT_LEFT } from "../../../src/core/departure.ts";
import { FAILURE, failureResponse, ROLL_BACK, reportLateFailure } from "../../../src/core/failure.ts";
import { afterNext } from "../../../src/core/next.ts";
import { stateOf } from "../../../src/core/visit.ts";
import { discard, hasNoBody, isResponse } from "../../../src/http/response.ts";
import { isPendingUpgrade } from "../../../src/layers/websocket/hosts.ts";
import { withEarlierHeaders } from "../../message/headers.ts";
import { writeResponse } from "../write.ts";
import { errorResponse, explainMissingMethod, forgetAnswer } from "./error-response.ts";
import type { Handle } from "./handlers.ts";
import { Incoming } from "./incoming.ts";
import { Outgoing, responseOf } from "./outgoing.ts";
import { type Head, ResponseParser } from "./parser.ts";
import { whyPersonal } from "./personal.ts";
import { ResponseBuffer } from "./response-buffer.ts";
import { StandInSocket } from "./socket.ts";

type Outcome = { response: Response } | { error: unknown };

/** One request's passage through a Node handler, from the call to the `close` event. It does the job of Node's HTTP server. */
export class Exchange {
  readonly #request: Request;
  readonly #next: Next;
  readonly #buffer: ResponseBuffer;
  readonly #parser: ResponseParser;
  readonly #socket: StandInSocket;
  readonly #incoming: Incoming;
  readonly #outgoing: Outgoing;
  #head: Head | undefined;
  /** An error whose 5xx response is being written to `res`. The error itself is thrown to the layers above, to report. */
  #failure: { error: unknown } | undefined;
  #outcome: Outcome | undefined;
  #report: ((outcome: Outcome) => void) | undefined;
  #passed = false;
  /** Set once an answer that is not the handler's own has begun to go out through its `res`. */
  #relaying = false;
  #over = false;
  #unwatch: (() => void) | undefined;

  constructor(request: Request, next: Next) {
    this.#request = request;
    this.#next = next;
    this.#buffer = new ResponseBuffer(() => this.#break(aborted()));
    this.#parser = new ResponseParser({
      head: (head) => {
        this.#head = head;
        this.#respondSoon();
      },
      body: (chunk) => this.#buffer.write(chunk),
    });
    this.#socket = new StandInSocket(request, this.#parser, this.#buffer);
    this.#incoming = new Incoming(request, this.#socket);
    this.#outgoing = new Outgoing(this.#incoming.message, this.#socket, () => this.#respondSoon());

    this.#socket._destroy = (error, done) => {
      this.#break(error ?? new Error("fromNode: the handler closed the connection before it ended the response."));
      done(null);
    };
    this.#socket.on("timeout", () => this.#timeOut());
    this.#outgoing.message
      .on("prefinish", () => {
        this.#buffer.end();
        this.#respond();
      })
      .on("finish", () => this.#finish())
      // A write after the end, for one. With no listener it would stop the process.
      .on("error", (error) => reportLateFailure(request, error));
  }

  /** Gives the response as soon as its headers are known: with no promise, if the handler answers at once. */
  run(handle: Handle): Awaitable<Response> {
    attempt(
      () => handle(this.#incoming.message, this.#outgoing.message, (error) => this.#pass(error)),
      (error) => this.#fail(error),
    );
    if (!this.#over && !(this.#outcome && this.#outgoing.message.writableEnded)) this.#watchClient();
    if (this.#outcome) return unwrap(this.#outcome);
    return new Promise<Outcome>((resolve) => {
      this.#report = resolve;
    }).then(unwrap);
  }

  #watchClient(): void {
    const { signal } = this.#request;
    const leave = (): void => this.#break(aborted());
    signal.addEventListener("abort", leave);
    this.#unwatch = () => signal.removeEventListener("abort", leave);
    if (signal.aborted) leave();
  }

  #settle(outcome: Outcome): void {
    if (this.#outcome) return;
    const failure = this.#failure;
    if (failure && "response" in outcome) FAILURE.set(this.#request, { ...failure, response: outcome.response });
    this.#outcome = failure ?? outcome;
    this.#report?.(this.#outcome);
  }

  /** Waits a microtask, so that a handler which calls `end` right after `writeHead` gives a whole body, not a stream. */
  #respondSoon(): void {
    void Promise.resolve().then(() => {
      if (!this.#head && !this.#outcome) {
        this.#parser.expectLatin1();
        this.#outgoing.message.flushHeaders();
      }
      this.#respond();
    });
  }

  #respond(): void {
    const head = this.#head;
    if (this.#outcome || !head) return;
    // An Express app's own error handler tells us nothing of the error, so the status must.
    if (head.status >= 500 && !this.#relaying) ROLL_BACK.get(this.#request)?.rollBack();
    stateOf(this.#request).visit.personal ??= whyPersonal(this.#incoming.message, this.#relaying ? undefined : head);
    try {
      const bodiless = this.#request.method === "HEAD" || hasNoBody(head.status);
      this.#settle({ response: responseOf(this.#request, head, bodiless ? null : this.#buffer.take()) });
      if (bodiless) this.#buffer.discard();
    } catch (error) {
      this.#break(error);
    }
  }

  #pass(error: unknown): void {
    if (error && error !== "route" && error !== "router") this.#fail(error);
    else if (!this.#passed && this.#isOpen) this.#askNext();
  }

  #askNext(): void {
    this.#passed = true;
    noteForeignRouting(this.#request);
    attempt<unknown>(
      () => andThen(afterNext(this.#next, this.#incoming.requestForNext()), (response) => this.#relay(response)),
      (failure) => this.#fail(failure, () => failureResponse(failure, this.#request)),
    );
  }

  /** Whether an answer can still be given in the handler's place. */
  get #isOpen(): boolean {
    return !this.#outcome && !this.#relaying && !this.#outgoing.message.headersSent;
  }

  /** Takes an answer that is not the handler's own back out through its `res`. */
  #relay(response: Response): Awaitable<void> {
    if (!this.#isOpen) return discard(response);
    return this.#write(response);
  }

  #write(response: Response): Awaitable<void> {
    const { message, isWrapped } = this.#outgoing;
    this.#relaying = true;
    const isHandshake = response.status === 101 || isPendingUpgrade(response);
    // Middleware such as compression does its work by wrapping `res`, so the bytes must really pass it.
    if (isWrapped && !isHandshake) return writeResponse(response, message);
    this.#settle({ response: withEarlierHeaders(this.#request, response, this.#outgoing.headers) });
    this.#parser.stop();
    message.statusCode = isHandshake ? 204 : response.status;
    message.end();
  }

  #fail(error: unknown, answer = (): Response => errorResponse(error, this.#outgoing.message)): void {
    if (!this.#passed) explainMissingMethod(error, this.#outgoing.message);
    if (!this.#isOpen) {
      if (isResponse(error)) discard(error);
      else this.#abandon(error);
      return;
    }
    attempt(
      () => {
        const response = isResponse(error) ? error : answer();
        if (response !== error && response.status >= 500) this.#failure = { error };
        forgetAnswer(this.#outgoing.message);
        return this.#write(response);
      },
      (cause) => this.#abandon(cause),
    );
  }

  #abandon(error: unknown): void {
    // Once the response is on its way, there is no caller left to throw to.
    if (this.#outcome || this.#failure) reportLateFailure(this.#request, error);
    if (!this.#outcome || !this.#outgoing.message.writableEnded) this.#break(error);
  }

  #timeOut(): void {
    const [incoming, outgoing] = [this.#incoming.message, this.#outgoing.message];
    const listening = incoming.complete ? [outgoing] : [incoming, outgoing];
    const handled = listening.map((message) => message.emit("timeout", this.#socket));
    if (handled.includes(true)) return;
    this.#break(new Error(`fromNode: the handler's time-out of ${this.#socket.timeout} ms passed.`));
  }

  #finish(): void {
    if (this.#over) return;
    this.#end();
    this.#incoming.finish();
    nextTick(() => this.#outgoing.close());
  }

  #break(error: unknown): void {
    if (this.#over) return;
    this.#end();
    this.#settle(this.#request.signal.aborted ? { response: new Response(null, { status: CLIENT_LEFT }) } : { error });
    this.#outgoing.message.destroyed = true;
    // Later, so that a server whose client has left cancels the body first, and has no failure to log.
    nextTick(() => {
      this.#incoming.message.destroy(aborted());
      this.#socket.destroy();
      this.#buffer.fail(error);
    });
  }

  #end(): void {
    this.#over = true;
    this.#unwatch?.();
    this.#socket.setTimeout(0);
  }
}

function unwrap(outcome: Outcome): Response {
  if ("error" in outcome) throw outcome.error;
  return outcome.response;
}

function aborted(): Error {
  return Object.assign(new Error("aborted"), { code: "ECONNRESET" });
}
