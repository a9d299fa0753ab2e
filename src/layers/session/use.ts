import { type Awaitable, andThen, attempt } from "../../base/awaitable.ts";
import { type Reversible, ROLL_BACK } from "../../core/failure.ts";
import { amend } from "../../core/respond.ts";
import { stateOf } from "../../core/visit.ts";
import { addVary, type HeaderEditor, splitList } from "../../http/response.ts";
import { laterRouteOf } from "../../kit/later-route.ts";
import { OPEN_SESSION, type SessionOpener } from "./reader.ts";
import type { SessionValues } from "./values.ts";

/** How one session layer loads and saves. */
export interface SessionSource {
  open(request: Request): Awaitable<SessionValues>;
  /** Gives the cookies to send. */
  close(request: Request, values: SessionValues, status: number): Awaitable<readonly string[]>;
}

const TOO_LATE_TO_READ =
  "The session cannot be read now: the page has been sent as one that caches may share. Read it outside <utopia:defer>.";

/** One request's use of its session. For a request that never asks for it, this object is all that the layer makes. */
export class SessionUse implements SessionOpener, Reversible {
  readonly #request: Request;
  readonly #source: SessionSource;
  readonly #outer: SessionOpener | undefined;
  readonly #outerChanges: Reversible | undefined;
  #opening: Awaitable<SessionValues> | undefined;
  #values: SessionValues | undefined;
  #cookies: readonly string[] | undefined;
  #isAnswered = false;
  #wasShared = false;

  constructor(request: Request, source: SessionSource) {
    this.#request = request;
    this.#source = source;
    this.#outer = OPEN_SESSION.get(request);
    this.#outerChanges = ROLL_BACK.get(request);
    OPEN_SESSION.set(request, this);
    ROLL_BACK.set(request, this);
  }

  open(): Promise<SessionValues> {
    if (this.#wasShared) return Promise.reject(new Error(TOO_LATE_TO_READ));
    this.#opening ??= andThen(this.#source.open(this.#request), (opened) => {
      opened.writable = !this.#isAnswered;
      this.#values = opened;
      return opened;
    });
    return Promise.resolve(this.#opening);
  }

  rollBack(): void {
    this.#values?.rollBack();
    this.#outerChanges?.rollBack();
  }

  /** Saves the session, and gives the response with its cookies. */
  conclude(response: Response): Awaitable<Response> {
    const route = laterRouteOf(this.#request, response);
    if (route) {
      route.leave(this.#request, {
        prepare: (status) => this.#save(status),
        edit: (headers) => this.#isAffected && this.#edit(headers),
      });
      return response;
    }
    const saving = this.#save(response.status);
    if (!this.#isAffected) return response;
    return andThen(saving, () => amend(this.#request, response, (headers) => this.#edit(headers)));
  }

  get #isAffected(): boolean {
    return this.#opening !== undefined || stateOf(this.#request).visit.hasDeferredPage;
  }

  #save(status: number): Awaitable<unknown> {
    this.#isAnswered = true;
    if (this.#outer) OPEN_SESSION.set(this.#request, this.#outer);
    if (!this.#opening) return undefined;
    // A session that has failed to open has given its error to whoever asked for it.
    const opened =
      this.#values ??
      attempt(
        () => this.#opening,
        () => undefined,
      );
    return andThen(
      opened,
      (values) =>
        values && andThen(this.#source.close(this.#request, values, status), (lines) => (this.#cookies = lines)),
    );
  }

  #edit(headers: HeaderEditor): void {
    // A deferred part may yet read the session, unless the page has said that it is the same for everyone.
    this.#wasShared = !this.#opening && /\b(?:public|s-maxage)\b/i.test(headers.get("cache-control") ?? "");
    for (const cookie of this.#cookies ?? []) headers.append("set-cookie", cookie);
    if (!this.#wasShared) keepPrivate(headers);
  }
}

/** Keeps a response that depended on the session out of shared caches. */
function keepPrivate(headers: HeaderEditor): void {
  addVary(headers, "Cookie");
  const caching = headers.get("cache-control");
  if (!caching) {
    headers.set("cache-control", "private");
    return;
  }
  const kept = splitList(caching);
  const unshared = kept.filter((directive) => !/^(?:public$|private$|s-maxage=)/i.test(directive));
  headers.set("cache-control", (unshared.includes("no-store") ? unshared : ["private", ...unshared]).join(", "));
}
