/** The `code` of an error whose message says all that its reader needs, so that a command prints no stack. */
export const USER_ERROR_CODE = "ERR_UTOPIA_MISTAKE";

/** Throws, while a layer is being built, an error that names the option and how to fix it. */
export function checkOption(condition: unknown, owner: string, message: string): asserts condition {
  if (!condition) throw optionError(owner, message);
}

function optionError(owner: string, message: string): TypeError {
  return Object.assign(new TypeError(`${owner}: ${message}`), { code: USER_ERROR_CODE });
}

/** Refuses an option that the layer does not have, which is most often a misspelt one. */
export function checkNames(options: unknown, owner: string, known: readonly string[]): void {
  // Templates call this for each page, so a message is built only when it is needed.
  if (typeof options !== "object" || !options) throw optionError(owner, `give an object with ${known.join(", ")}.`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw optionError(owner, `there is no option "${unknown}". The options are ${known.join(", ")}.`);
}

export function checkSitePath(value: unknown, owner: string, option: string): asserts value is string {
  const valid = typeof value === "string" && /^\/(?!\/)/.test(value);
  if (!valid)
    throw optionError(owner, `${option} must be a path that starts with one "/", not ${JSON.stringify(value)}.`);
}

export function checkHeaderValue(value: unknown, owner: string, option: string): asserts value is string {
  const valid = typeof value === "string" && /^[ -~]*$/.test(value);
  checkOption(valid, owner, `${option} must be one line of ASCII text, not ${JSON.stringify(value)}.`);
}

/** Gives the origin as a browser spells it. */
export function checkOrigin(text: string, owner: string, option: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // To URL, an app's own scheme, such as capacitor://localhost, has no origin.
  const origin = url?.host && `${url.protocol}//${url.host}`;
  checkOption(
    origin && [origin, `${origin}/`].includes(url.href) && !text.includes("*"),
    owner,
    `${option} holds ${JSON.stringify(text)}. Write a scheme and a host, with no path or wildcard: "https://example.com".`,
  );
  return origin;
}

/** Whether a target is a full URL, as opposed to a path. */
export function hasScheme(target: string): boolean {
  return target[0] !== "/" && /^[a-z][a-z\d+.-]*:/i.test(target);
}
