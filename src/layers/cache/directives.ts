/** The directives of a `Cache-Control` header, by their names in lower case. One with no value has an empty text. */
export type Directives = ReadonlyMap<string, string>;

const NONE: Directives = /* @__PURE__ */ new Map();

/** An item of the list. A comma inside quotes does not end it. */
const ITEM = /(?:[^,"]|"(?:[^"\\]|\\.)*"?)+/g;

/** RFC 9111, section 1.2.2, says to read any larger number of seconds as this one. */
const MOST_SECONDS = 2 ** 31;

const DAY = "[a-z]{3,9}";
const TIME = "\\d\\d:\\d\\d:\\d\\d";
const HTTP_DATE = /* @__PURE__ */ new RegExp(
  `^${DAY}(?:, (\\d\\d) ([a-z]{3}) (\\d{4}) (${TIME}) GMT|, (\\d\\d)-([a-z]{3})-(\\d\\d) (${TIME}) GMT| [a-z]{3} [ \\d]\\d ${TIME} \\d{4})$`,
  "i",
);

/** Of two directives with one name, the first counts. */
export function readDirectives(header: string | null | undefined): Directives {
  if (!header) return NONE;
  const directives = new Map<string, string>();
  for (const [item] of header.matchAll(ITEM)) {
    const [, name = "", value = ""] = /^([^=]*)=?(.*)$/s.exec(item.trim()) ?? [];
    const key = name.trim().toLowerCase();
    if (!directives.has(key)) directives.set(key, value.replace(/^"(.*)"$/s, "$1"));
  }
  return directives;
}

/**
 * Parses a number of seconds. It returns `undefined` for an absent value, and `invalid` for one that is not a whole
 * number.
 */
export function readSeconds(value: string | undefined, invalid = 0): number | undefined {
  if (value === undefined) return undefined;
  return /^\d+$/.test(value) ? Math.min(Number(value), MOST_SECONDS) : invalid;
}

/** A date in one of HTTP's three formats, as milliseconds since 1970. `Date.parse` alone would take "0" for one. */
export function readDate(text: string | undefined): number | undefined {
  const match = HTTP_DATE.exec(text ?? "");
  if (!match) return undefined;
  const [whole, , , , , day, month, year, time] = match;
  // A year of two digits is the one that is at most fifty years ahead.
  const century = 2000 + Number(year) > new Date().getUTCFullYear() + 50 ? 19 : 20;
  const date = Date.parse(
    year ? `${day} ${month} ${century}${year} ${time} GMT` : whole.replace(/(?: GMT)?$/i, " GMT"),
  );
  return Number.isNaN(date) ? undefined : date;
}
