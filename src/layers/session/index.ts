import { type Awaitable, andThen, firstOf } from "../../base/awaitable.ts";
import { afterNext } from "../../core/answer.ts";
import type { Layer } from "../../core/contract.ts";
import { stateOf, type Visit } from "../../core/visit.ts";
import { addVary, amend, copyResponse } from "../../http/response.ts";
import { readSeals, writeSeal } from "./cookies.ts";
import { listSecrets, type SessionOptions, settle } from "./options.ts";
import { Sealer } from "./seal.ts";
import { SessionStore } from "./store.ts";

export type { SessionOptions };

/**
 * Keeps each visitor's data in an encrypted, signed cookie. Read it with `getSession`; a request that
 * never asks pays for no cryptography.
 *
 * @example
 * session({ secret: process.env.UTOPIA_SESSION_SECRET, expiresAfter: 86_400 });
 */
export function session(options: SessionOptions): Layer {
  const settings = settle(options);
  const { secret } = settings;
  const fixedSecrets = typeof secret === "function" ? [] : listSecrets(secret);
  const sealer = new Sealer(settings.expiresAfter * 1000);
  /** A visit that passes here again, for its error page, goes on with the session as it left it. */
  const failedVisits = new WeakMap<Visit, SessionStore>();

  function open(request: Request, secrets: readonly string[]): Awaitable<SessionStore> {
    const seals = readSeals(request.headers.get("cookie") ?? "", settings);
    return andThen(
      firstOf(seals, (seal) => sealer.open(seal, secrets)),
      (opened) => new SessionStore(opened, secrets),
    );
  }

  function storeFor(request: Request, visit: Visit): Awaitable<SessionStore> {
    const earlier = visit.failed && failedVisits.get(visit);
    if (earlier) return earlier;
    if (typeof secret !== "function") return open(request, fixedSecrets);
    return Promise.resolve(request)
      .then(secret)
      .then((given) => open(request, listSecrets(given)));
  }

  async function save(request: Request, store: SessionStore, response: Response): Promise<Response> {
    const { contents, secrets } = store;
    const seal = contents.values.size > 0 ? await sealer.seal(contents, secrets[0] ?? "") : "";
    const lines = writeSeal(request, seal, settings);
    store.changed = false;
    store.sealedAt = undefined;
    // Always a copy: a handler may give every visitor the same Response, and a cookie must not stick to it.
    const copy = copyResponse(response);
    for (const line of lines) copy.headers.append("set-cookie", line);
    return leave(request, store, copy);
  }

  function finish(request: Request, store: SessionStore, response: Response): Awaitable<Response> {
    store.writable = false;
    const isDue = store.sealedAt !== undefined && Date.now() - store.sealedAt >= settings.updateAfter * 1000;
    if (store.changed || isDue) return save(request, store, response);
    return leave(request, store, response);
  }

  function leave(request: Request, store: SessionStore, response: Response): Response {
    if (response.status >= 400) failedVisits.set(stateOf(request).visit, store);
    return amend(response, keepPrivate);
  }

  return (request, next) => {
    const { visit } = stateOf(request);
    let store: Awaitable<SessionStore> | undefined;
    let answered = false;
    const outer = visit.openSession;

    visit.openSession = () => {
      store ??= andThen(storeFor(request, visit), (opened) => {
        opened.writable = !answered;
        return opened;
      });
      return Promise.resolve(store);
    };

    return afterNext(next, request, (response) => {
      answered = true;
      if (outer) visit.openSession = outer;
      return store ? andThen(store, (opened) => finish(request, opened, response)) : response;
    });
  };
}

/** Keeps a response that depended on the session out of shared caches. */
function keepPrivate(headers: Headers): void {
  addVary(headers, "Cookie");
  const caching = headers.get("cache-control");
  if (!caching) {
    headers.set("cache-control", "private");
    return;
  }
  const kept = caching.split(",").map((directive) => directive.trim());
  const unshared = kept.filter((directive) => !/^(?:public$|private$|s-maxage=)/i.test(directive));
  headers.set("cache-control", (unshared.includes("no-store") ? unshared : ["private", ...unshared]).join(", "));
}
