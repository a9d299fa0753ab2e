import { type Awaitable, andThen, firstOf } from "../../base/awaitable.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import type { Iron } from "../../core/host.ts";
import { createKey } from "../../core/keys.ts";
import { afterNext } from "../../core/next.ts";
import { isSubrequest, nativeRequest, stateOf } from "../../core/visit.ts";
import { readSeals, writeSeal } from "./cookies.ts";
import { listSecrets, resolveOptions, type SessionOptions } from "./options.ts";
import { Sealer } from "./seal.ts";
import { type SessionSource, SessionUse } from "./use.ts";
import { CookieKeeper, SessionValues } from "./values.ts";

export type { SessionOptions };

/** The sessions of a request that failed, one for each layer. Its error page goes on with them as they were left. */
const FAILED = /* @__PURE__ */ createKey<ReadonlyMap<Sealer, SessionValues>>("failed sessions");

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

  const source: SessionSource = { open: sessionFor, close };

  return builtIn((request, next) => {
    const use = new SessionUse(request, source);
    return afterNext(next, request, (response) => use.conclude(response));
  });
}

function ironOf(request: Request): Iron | undefined {
  return stateOf(request).visit.host.iron;
}
