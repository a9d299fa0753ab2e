import { checkNames, checkOption, checkOrigin } from "../../base/options.ts";

/** The options of `cors`. */
export interface CorsOptions {
  /**
   * The origins whose scripts may read the responses: `"*"`, a list such as `["https://app.example.com"]`, or a test.
   */
  origins: "*" | readonly string[] | ((origin: string) => boolean);
  /** Whether scripts may send the visitor's cookies and read the response. Default: false. */
  credentials?: boolean;
  /** The methods that scripts may use. Default: GET, HEAD, POST, PUT, PATCH and DELETE. */
  methods?: readonly string[];
  /** The request headers that scripts may set. Default: any. */
  headers?: readonly string[];
  /** The response headers that scripts may read, beyond the few that they always can. Default: none. */
  expose?: readonly string[];
  /** For how many seconds a browser may keep the answer to a preflight. Default: the browser's own, which is 5. */
  maxAge?: number;
}

/** The checked options. Each list has been joined into the value of its header. */
export interface CorsSettings {
  /** Tests an origin. It is `undefined` if any origin is allowed. */
  readonly allows: ((origin: string) => boolean) | undefined;
  readonly credentials: boolean;
  readonly methods: string;
  /** The allowed request headers. It is `undefined` if any header is allowed. */
  readonly headers: string | undefined;
  readonly expose: string;
  readonly maxAge: number | undefined;
}

const OWNER = "cors";
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

export function resolveOptions(options: CorsOptions): CorsSettings {
  checkNames(options, OWNER, ["origins", "credentials", "methods", "headers", "expose", "maxAge"]);
  const { origins, credentials = false, methods = METHODS, headers, expose = [], maxAge } = options;
  checkOption(typeof credentials === "boolean", OWNER, "credentials must be true or false.");
  checkOption(
    maxAge === undefined || (Number.isInteger(maxAge) && maxAge >= 0),
    OWNER,
    "maxAge must be a whole number of seconds.",
  );
  for (const [name, list] of Object.entries({ origins, methods, headers, expose })) {
    const hasWildcard = [list].flat().includes("*");
    checkOption(
      !(credentials && hasWildcard),
      OWNER,
      `with credentials, a browser does not take "*" in ${name} for any. List them.`,
    );
  }

  const allowedHeaders = headers && joinTokens("headers", headers);
  return {
    allows: originTest(origins),
    credentials,
    methods: joinTokens("methods", methods).toUpperCase(),
    // To a browser, "*" does not cover Authorization.
    headers: headers?.includes("*") ? undefined : allowedHeaders,
    expose: joinTokens("expose", expose),
    maxAge,
  };
}

function originTest(origins: CorsOptions["origins"]): CorsSettings["allows"] {
  if (typeof origins === "function") return origins;
  checkOption(
    origins === "*" || (Array.isArray(origins) && origins.every((origin) => typeof origin === "string")),
    OWNER,
    'origins must be "*", a list of origins as strings, or a function.',
  );
  if (origins.includes("*")) return undefined;
  const allowed = new Set([...origins].map((origin) => checkOrigin(origin, OWNER, "origins")));
  return (origin) => allowed.has(origin);
}

function joinTokens(option: string, list: readonly string[]): string {
  const isValid = Array.isArray(list) && list.every((token) => /^[\w!#$%&'*+.^`|~-]+$/.test(token));
  checkOption(isValid, OWNER, `${option} must be a list of names, one in each string.`);
  return list.join(", ");
}
