import { nextTick } from "node:process";
import { type Awaitable, andThen, attempt } from "../../../src/base/awaitable.ts";
import type { Next } from "../../../src/core/contract.ts";
import { logError } from "../../../src/core/report.ts";
import { follow } from "../../../src/core/visit.ts";
import { discard, hasNoBody } from "../../../src/http/response.ts";
import { isAcceptance } from "../../../src/websocket/hosts.ts";
import { withEarlierHeaders } from "../../message/headers.ts";
import { type NodeResponse, send } from "../send.ts";
import { OutgoingHead } from "./head.ts";
import { Incoming, targetOf } from "./incoming.ts";
import { Outgoing } from "./outgoing.ts";
import { Outlet } from "./outlet.ts";
import { StandInSocket } from "./socket.ts";

export type Handle = (incoming: Incoming, outgoing: Outgoing, next: (error?: unknown) => void) => unknown;

type Outcome = { response: Response } | { error: unknown };

/** One request's passage through a Node handler, from the call to the `close` event. */
export class Exchange {
  readonly #request: Request;
  readonly #next: Next;
  readonly #incoming: Incoming;
  readonly #outgoing: Outgoing;
  readonly #outlet: Outlet;
  readonly #unwrapped: Pick<Outgoing, "writeHead" | "write" | "end">;
  #outcome: Outcome | undefined;
  #report: ((outcome: Outcome) => void) | undefined;
  #passed = false;
  #over = false;
  #unwatch: (() => void) | undefined;

  constructor(request: Request, next: Next) {
    const socket = new StandInSocket(request);
    this.#request = request;
    this.#next = next;
    this.#incoming = new Incoming(request, socket);
    this.#outlet = new Outlet({
      ended: () => this.#respond(),
      delivered: () => this.#finish(),
      cancelled: () => this.#break(aborted()),
    });
    // The wait lets an `end` that follows `writeHead` at once give a whole body in place of a stream.
    this.#outgoing = new Outgoing(this.#incoming, this.#outlet, () => queueMicrotask(() => this.#respond()));
    const { writeHead, write, end } = this.#outgoing;
    this.#unwrapped = { writeHead, write, end };
    socket._destroy = (error, done) => {
      this.#break(error ?? new Error("fromNode: the handler closed the connection before it ended the response."));
      done(null);
    };
  }

  /** Gives the response as soon as its headers are known: with no promise, if the handler answers at once. */
  run(handle: Handle): Awaitable<Response> {
    attempt(
      () => handle(this.#incoming, this.#outgoing, (error) => this.#pass(error)),
      (error) => this.#fail(error),
    );
    if (!this.#over) this.#watchClient();
    if (this.#outcome) return unwrap(this.#outcome);
    return new Promise<Outcome>((resolve) => {
      this.#report = resolve;
    }).then(unwrap);
  }

  #watchClient(): void {
    const { signal } = this.#request;
    const leave = (): void => this.#break(aborted(), true);
    signal.addEventListener("abort", leave);
    this.#unwatch = () => signal.removeEventListener("abort", leave);
    if (signal.aborted) leave();
  }

  #settle(outcome: Outcome): void {
    this.#outcome ??= outcome;
    this.#report?.(this.#outcome);
  }

  #respond(): void {
    if (this.#outcome) return;
    const bodiless = this.#request.method === "HEAD" || hasNoBody(OutgoingHead.status(this.#outgoing));
    this.#settle({ response: OutgoingHead.response(this.#outgoing, bodiless ? null : this.#outlet.take()) });
    if (bodiless) this.#outlet.discard();
  }

  #pass(error: unknown): void {
    if (error && error !== "route" && error !== "router") this.#fail(error);
    if (this.#passed || this.#over || this.#outgoing.headersSent) return;
    this.#passed = true;
    attempt(
      () => andThen(this.#next(this.#handedOn()), (response) => this.#relay(response)),
      (failure) => this.#fail(failure),
    );
  }

  #handedOn(): Request {
    const request = Incoming.release(this.#incoming) ?? this.#request;
    const { url } = this.#incoming;
    if (url === targetOf(request.url) || !url.startsWith("/")) return request;
    return follow(request, new Request(new URL(request.url).origin + url, request));
  }

  /** Takes the answer of the layers further in back out through the handler's `res`. */
  #relay(response: Response): Awaitable<void> {
    const outgoing = this.#outgoing;
    if (this.#outcome || outgoing.headersSent) return discard(response);
    const { writeHead, write, end } = this.#unwrapped;
    const wrapped = outgoing.writeHead !== writeHead || outgoing.write !== write || outgoing.end !== end;
    // Middleware such as compression does its work by wrapping these, so the bytes must really pass them.
    if (wrapped && response.status !== 101 && !isAcceptance(response)) {
      return send(response, outgoing as unknown as NodeResponse);
    }
    this.#settle({ response: withEarlierHeaders(response, OutgoingHead.entries(outgoing)) });
    outgoing.statusCode = response.status;
    outgoing.headersSent = outgoing.finished = outgoing.writableEnded = true;
    this.#finish();
  }

  #fail(error: unknown): void {
    // Once the response is on its way, there is no caller left to throw to.
    if (this.#outcome) logError(error, this.#request);
    this.#break(error);
  }

  #finish(): void {
    if (this.#over) return;
    this.#over = true;
    nextTick(() => {
      this.#outgoing.writableFinished = true;
      this.#outgoing.emit("finish");
      this.#close();
    });
  }

  #break(error: unknown, clientLeft = false): void {
    if (this.#over) return;
    this.#over = true;
    this.#outgoing.destroyed = true;
    // A visitor who leaves is no fault to log. Nobody reads this status; nginx uses it in the same sense.
    this.#settle(clientLeft ? { response: new Response(null, { status: 499 }) } : { error });
    // Later, so that a server whose client has left cancels the body first, and has no failure to log.
    nextTick(() => {
      this.#outlet.fail(error);
      this.#close(aborted());
    });
  }

  #close(error?: Error): void {
    const outgoing = this.#outgoing;
    this.#unwatch?.();
    outgoing.destroyed = outgoing.closed = true;
    // A handler may answer first and read the body afterwards.
    if (error || this.#incoming.readableFlowing === null) this.#incoming.destroy(error);
    if (error) this.#incoming.socket.destroy();
    outgoing.emit("close");
  }
}

function unwrap(outcome: Outcome): Response {
  if ("error" in outcome) throw outcome.error;
  return outcome.response;
}

function aborted(): Error {
  return Object.assign(new Error("aborted"), { code: "ECONNRESET" });
}
