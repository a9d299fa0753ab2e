import { checkNames, checkOption } from "../../base/options.ts";
import type { Store } from "../../stores/contract.ts";
import type { SessionSource } from "../../stores/sessions/contract.ts";

/** The secret of a session or a list of secrets, of which the first encrypts and any can decrypt. */
export type SessionSecrets = string | readonly string[] | undefined;

/** The options of `session`. */
export interface SessionOptions {
  /**
   * A secret of at least 32 random characters, a list of secrets, or a function that returns either for each request.
   * In a list, the first secret encrypts, and any of them can decrypt.
   */
  secret: SessionSecrets | ((request: Request) => SessionSecrets | Promise<SessionSecrets>);
  /**
   * A store for the session's data. The cookie then holds only an id, so that a session can be ended. Default: none.
   */
  store?: Store;
  /** Seconds from the last renewal until the session ends. Default: 86,400, a day. */
  expiresAfter?: number;
  /** Seconds before a session that is only read is renewed. Default: an hour, or half of `expiresAfter` if less. */
  updateAfter?: number;
  /** Whether the browser drops the cookie when it closes. The server still enforces `expiresAfter`. Default: false. */
  browserSession?: boolean;
  /** How many cookies of 4,096 bytes a session may fill. Default: 2, which fits nginx's header buffer. */
  maxCookies?: number;
  /** The cookie's name. Default: `utopia.session`. */
  name?: string;
  /** The cookie's `Domain`. Default: none, so the cookie stays with the host that set it. */
  domain?: string;
  /** The cookie's `Path`. Default: `/`. */
  path?: string;
  /** The cookie's `SameSite`. Default: `Lax`. */
  sameSite?: "Lax" | "Strict" | "None";
  /** Keeps the cookie apart for each site that embeds this one. Default: false. */
  partitioned?: boolean;
  /** Whether the cookie is `Secure`. Default: true, except over plain HTTP on localhost. */
  secure?: boolean;
}

export type Settings = Required<Omit<SessionOptions, "domain" | "secure" | "store">> &
  Pick<SessionOptions, "domain" | "secure"> & { store: SessionSource | undefined };

const SHORTEST_SECRET = 32;

const check = (condition: unknown, message: string): void => checkOption(condition, "session", message);

export function resolveOptions(options: SessionOptions): Settings {
  const cookieOptions = ["name", "domain", "path", "sameSite", "partitioned", "secure", "browserSession", "maxCookies"];
  checkNames(options, "session", ["secret", "store", "expiresAfter", "updateAfter", ...cookieOptions]);
  const { secret, expiresAfter = 86_400, updateAfter = Math.min(3600, expiresAfter / 2), maxCookies = 2 } = options;
  const { name = "utopia.session", domain, path = "/", sameSite = "Lax" } = options;
  const { partitioned = false, browserSession = false } = options;
  const store = options.store as SessionSource | undefined;

  if (typeof secret !== "function") listSecrets(secret);
  check(store === undefined || store?.openSession, 'store must come from "utopia-fetch/store".');
  check(Number.isInteger(expiresAfter) && expiresAfter > 0, "expiresAfter must be a whole number of seconds above 0.");
  check(typeof updateAfter === "number" && updateAfter >= 0, "updateAfter must be a number of seconds, 0 or more.");
  check(Number.isInteger(maxCookies) && maxCookies > 0, "maxCookies must be a whole number above 0.");
  check(/^[\w!#$%&'*+.^`|~-]{1,256}$/.test(name), `name ${JSON.stringify(name)} must be letters, digits, ., _ or -.`);
  check(domain === undefined || /^[a-z\d.-]{1,253}$/i.test(domain), 'domain must be a name such as "example.com".');
  check(/^\/[!-:<-~]{0,1023}$/.test(path), 'path must start with "/" and be percent-encoded, with no ";".');
  check(/^(?:lax|strict|none)$/i.test(sameSite), 'sameSite must be "Lax", "Strict" or "None".');
  check(!/^__Host-/i.test(name) || (!domain && path === "/"), 'a __Host- name allows no domain, and no path but "/".');
  const needsSecure = partitioned || /^none$/i.test(sameSite) || /^__(?:Host|Secure)-/i.test(name);
  const { secure = needsSecure || undefined } = options;
  check(secure || !needsSecure, "browsers drop this cookie unless it is Secure. Remove secure: false.");

  return {
    secret,
    store,
    expiresAfter,
    updateAfter,
    maxCookies,
    name,
    domain,
    path,
    sameSite,
    partitioned,
    browserSession,
    secure,
  };
}

export function listSecrets(given: SessionSecrets): readonly string[] {
  const secrets = typeof given === "string" ? [given] : (given ?? []);
  const hint =
    "`npx utopia secret` puts one in .env as UTOPIA_SESSION_SECRET. The utopia commands read that file, and `node` does with --env-file=.env. Or make one with `openssl rand -base64 32`, and set it in the environment.";
  check(Array.isArray(secrets) && secrets.length > 0, `secret is missing. ${hint}`);
  const allLong = secrets.every((secret) => typeof secret === "string" && secret.length >= SHORTEST_SECRET);
  check(allLong, `a secret must have at least ${SHORTEST_SECRET} characters. ${hint}`);
  return secrets;
}
