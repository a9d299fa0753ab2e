/** A date that has been read from text. */
export interface ReadDate {
  /** Milliseconds since 1970. Without a zone, it is the time that a clock in UTC would show as it was typed. */
  readonly time: number;
  readonly hasZone: boolean;
}

const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?`;
const NUMERIC = /* @__PURE__ */ new RegExp(
  String.raw`^(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:(?:t|\s+)${CLOCK})?)?)?$`,
  "i",
);
const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\\.?";
const IN_WORDS = /* @__PURE__ */ new RegExp(
  String.raw`^(?:[a-z]{3,9},? )?(?:\d\d? ${MONTH}|${MONTH}(?: \d\d?)?),? \d{4}(?:,? \d\d?:\d\d.{0,60})?$`,
  "i",
);

/**
 * Reads a date in the same way on every server: ISO 8601, also with a space, slashes or fewer digits, or with an English
 * month's name. It gives nothing for any other text, and for a day that does not exist.
 */
export function readDate(given: string): ReadDate | undefined {
  const text = given.trim();
  const match = NUMERIC.exec(text);
  if (!match) return readWords(text.replace(/(?<=\d)(?:st|nd|rd|th)\b/i, ""));
  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction = 0, half, zone] = match;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (date.getUTCMonth() !== Number(month) - 1 || hours > 24 || Number(minute) > 59 || Number(second) > 60)
    return undefined;
  const [, sign = "+", zoneHours = 0, zoneMinutes = 0] = /^([+-])(\d\d):?(\d\d)?/.exec(zone ?? "") ?? [];
  const offset = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const time = date.setUTCHours(
    hours,
    Number(minute) - offset,
    Number(second),
    Math.round(Number(`0.${fraction}`) * 1000),
  );
  return { time, hasZone: zone !== undefined };
}

/** The time by which a value sorts, if it is a date. Four digits alone may be any number, and are no date here. */
export function timeIn(value: unknown): number | undefined {
  return typeof value === "string" && value.length > 4 ? readDate(value)?.time : undefined;
}

function readWords(text: string): ReadDate | undefined {
  if (!IN_WORDS.test(text)) return undefined;
  const hasZone = /:\d\d.*(?:\b(?:z|utc?|gmt|[ecmp][sd]t)\b|[+-]\d\d:?\d\d)/i.test(text);
  const time = Date.parse(hasZone ? text : `${text} UTC`);
  return Number.isNaN(time) ? undefined : { time, hasZone };
}
