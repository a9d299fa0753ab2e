import { type Awaitable, andThen, attempt, firstOf } from "../../base/awaitable.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { ROLL_BACK } from "../../core/failure.ts";
import type { Iron } from "../../core/host.ts";
import { createKey } from "../../core/keys.ts";
import { afterNext } from "../../core/next.ts";
import { amend } from "../../core/respond.ts";
import { isSubrequest, nativeRequest, stateOf } from "../../core/visit.ts";
import type { HeaderEditor } from "../../http/response.ts";
import { addVary, splitList } from "../../http/response.ts";
import { leaveForLater, standsForLaterRoute } from "../../kit/later-route.ts";
import { readSeals, writeSeal } from "./cookies.ts";
import { listSecrets, resolveOptions, type SessionOptions } from "./options.ts";
import { OPEN_SESSION } from "./reader.ts";
import { Sealer } from "./seal.ts";
import { CookieKeeper, SessionValues } from "./values.ts";

export type { SessionOptions };

/** The sessions of a request that failed, one for each layer. Its error page goes on with them as they were left. */
const FAILED = /* @__PURE__ */ createKey<ReadonlyMap<Sealer, SessionValues>>("failed sessions");

const TOO_LATE_TO_READ =
  "The session cannot be read now: the page has been sent as one that caches may share. Read it outside <utopia:defer>.";

/**
 * Keeps each visitor's data in an encrypted, signed cookie, or in a store. Read it with `getSession`; a request that
 * never asks pays for no cryptography, and makes no call of the store.
 *
 * @example
 * session({ secret: process.env.UTOPIA_SESSION_SECRET, expiresAfter: 86_400 });
 */
export function session(options: SessionOptions): Layer {
  const settings = resolveOptions(options);
  const { secret, store, expiresAfter } = settings;
  const fixedSecrets = typeof secret === "function" ? [] : listSecrets(secret);
  const sealer = new Sealer(expiresAfter * 1000, store ? 2 : 1);

  function open(request: Request, secrets: readonly string[]): Awaitable<SessionValues> {
    const seals = readSeals(request.headers.get("cookie") ?? "", settings);
    return andThen(
      firstOf(seals, (seal) => sealer.open(seal, secrets, ironOf(request))),
      (cookie) =>
        andThen(
          store?.openSession(cookie, expiresAfter) ?? new CookieKeeper(cookie),
          (keeper) => new SessionValues(keeper, secrets, cookie?.sealedAt),
        ),
    );
  }

  function sessionFor(request: Request): Awaitable<SessionValues> {
    const earlier = isSubrequest(request) && FAILED.get(request)?.get(sealer);
    if (earlier) return earlier;
    if (typeof secret !== "function") return open(request, fixedSecrets);
    return Promise.resolve(nativeRequest(request))
      .then(secret)
      .then((given) => open(request, listSecrets(given)));
  }

  async function save(request: Request, values: SessionValues, isDue: boolean): Promise<string[]> {
    const contents = await values.save(isDue);
    if (!contents) return [];
    const seal = contents.values.size > 0 ? await sealer.seal(contents, values.secrets[0] ?? "", ironOf(request)) : "";
    return writeSeal(request, seal, settings);
  }

  /** Ends a request's use of its session, and gives the cookies to send. */
  function close(request: Request, values: SessionValues, status: number): Awaitable<readonly string[]> {
    values.writable = false;
    if (status >= 400) FAILED.set(request, new Map(FAILED.get(request)).set(sealer, values));
    const isDue = values.sealedAt !== undefined && Date.now() - values.sealedAt >= settings.updateAfter * 1000;
    return values.isUnsaved || isDue ? save(request, values, isDue) : [];
  }

  return builtIn((request, next) => {
    let opening: Awaitable<SessionValues> | undefined;
    let current: SessionValues | undefined;
    let cookies: readonly string[] = [];
    let answered = false;
    let wasShared = false;
    const outer = OPEN_SESSION.get(request);
    const rollBackOuter = ROLL_BACK.get(request);
    ROLL_BACK.set(request, () => {
      current?.rollBack();
      rollBackOuter?.();
    });

    OPEN_SESSION.set(request, () => {
      if (wasShared) return Promise.reject(new Error(TOO_LATE_TO_READ));
      opening ??= andThen(sessionFor(request), (opened) => {
        opened.writable = !answered;
        current = opened;
        return opened;
      });
      return Promise.resolve(opening);
    });

    function prepare(status: number): Awaitable<unknown> {
      answered = true;
      if (outer) OPEN_SESSION.set(request, outer);
      // A session that has failed to open has given its error to whoever asked for it.
      const opened =
        current ??
        attempt(
          () => opening,
          () => undefined,
        );
      return andThen(
        opened,
        (values) => values && andThen(close(request, values, status), (lines) => (cookies = lines)),
      );
    }

    const isAffected = (): boolean => opening !== undefined || stateOf(request).visit.hasDeferredPage;

    function edit(headers: HeaderEditor): void {
      // A deferred part may yet read the session, unless the page has said that it is the same for everyone.
      wasShared = !opening && /\b(?:public|s-maxage)\b/i.test(headers.get("cache-control") ?? "");
      for (const cookie of cookies) headers.append("set-cookie", cookie);
      if (!wasShared) keepPrivate(headers);
    }

    return afterNext(next, request, (response) => {
      if (!standsForLaterRoute(request, response)) {
        return andThen(prepare(response.status), () => (isAffected() ? amend(request, response, edit) : response));
      }
      leaveForLater(request, { prepare, edit: (headers) => isAffected() && edit(headers) });
      return response;
    });
  });
}

function ironOf(request: Request): Iron | undefined {
  return stateOf(request).visit.host.iron;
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
