import { checkOption } from "../../base/options.ts";

/**
 * The directives of a Content-Security-Policy, each with its sources. `null` takes one of the default directives out,
 * and `[]` gives one that has no value.
 */
export type Directives = Readonly<Record<string, string | readonly string[] | null>>;

const OWNER = "securityHeaders";

/** The default policy restricts code and framing. Images, fonts and connections may come from anywhere. */
const STRICT: Directives = {
  "script-src": "'strict-dynamic'",
  "style-src": "'self'",
  // A style attribute can have no nonce.
  "style-src-attr": "'unsafe-inline'",
  "object-src": "'none'",
  "base-uri": "'self'",
  "frame-ancestors": "'self'",
};

const TAKES_NONCE = /^(?:script|style)-src(?:-elem)?$/;
const KEYWORD = /^(?:self|none|strict-dynamic|(?:wasm-)?unsafe-\w+|sha\d+-.*)$/;

/** The policy's text, split at each place where the nonce goes. */
export function policyParts(given: Directives): string[] {
  checkOption(
    typeof given === "object" && given,
    OWNER,
    `csp must be directives by name, such as { "img-src": "'self'" }, or false.`,
  );
  const directives = new Map(Object.entries({ ...STRICT, ...given }).map(([name, value]) => [nameOf(name), value]));
  const texts = [...directives].flatMap(([name, value]) => {
    if (value === null) return [];
    const sources = sourcesOf(name, value);
    return [name, ...(needsNonce(name, sources) ? ["'nonce-\n'"] : []), ...sources].join(" ");
  });
  return texts.join("; ").split("\n");
}

/** Beside a nonce a browser ignores `'unsafe-inline'`, so a directive that relies on that gets none. */
function needsNonce(name: string, sources: readonly string[]): boolean {
  const has = (pattern: RegExp): boolean => sources.some((source) => pattern.test(source));
  // With `'strict-dynamic'` or a hash the browser ignores `'unsafe-inline'` anyway. It is there for older ones.
  if (/^(?:script-src(?:-elem)?|default-src)$/.test(name) && has(/^'strict-dynamic'$/i)) return true;
  return TAKES_NONCE.test(name) && !has(/^'none'$/i) && (!has(/^'unsafe-inline'$/i) || has(/^'(?:sha\d+|nonce)-/i));
}

/** Turns a name such as `imgSrc` into `img-src`. */
function nameOf(key: string): string {
  checkOption(/^[a-z][a-z-]*$/i.test(key), OWNER, `csp has ${JSON.stringify(key)}, which is no directive's name.`);
  return key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

function sourcesOf(name: string, value: string | readonly string[]): string[] {
  const list = [value].flat();
  const isValid = list.every((each) => typeof each === "string" && /^[ -~]*$/.test(each) && !/[;,]/.test(each));
  checkOption(isValid, OWNER, `csp's ${name} must be sources, in ASCII and with no ";" or ",".`);
  const sources = list.flatMap((each) => each.split(" ")).filter(Boolean);
  const bare = sources.find((source) => KEYWORD.test(source));
  checkOption(!bare, OWNER, `csp's ${name} has ${bare}, which would be a host's name. Write "'${bare}'".`);
  return sources;
}
