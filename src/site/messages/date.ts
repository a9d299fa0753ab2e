import { readDate } from "../../base/dates.ts";
import { type FormatContext, intl } from "./message.ts";

/** Writes a value as a date. It gives nothing for a value that is no date. */
export function formatDate(
  value: unknown,
  options: Intl.DateTimeFormatOptions,
  { locale, timeZone }: FormatContext,
): string | undefined {
  // An input of the type `time` sends no day.
  const read = typeof value === "string" ? readDate(/^\d\d?:/.test(value) ? `1970-01-01 ${value}` : value) : undefined;
  const time = read?.time ?? new Date((value ?? Number.NaN) as number).getTime();
  if (Number.isNaN(time)) return undefined;
  if (read?.hasZone !== false) return intl(Intl.DateTimeFormat, locale, { ...options, timeZone }).format(time);
  // Text with no zone is shown as it was typed, and so with no zone's name.
  const timeStyle = options.timeStyle === "long" || options.timeStyle === "full" ? "medium" : options.timeStyle;
  return intl(Intl.DateTimeFormat, locale, { ...options, timeStyle, timeZoneName: undefined, timeZone: "UTC" }).format(
    time,
  );
}
