// From ICU's skeletons to the options of `Intl`. FormatJS's own reading drops what it does not know, and swaps two
// widths. Here each part is obeyed, or is a `RangeError`.

/** `scale` multiplies the value. */
export type NumberOptions = Intl.NumberFormatOptions & { scale?: number };

export interface SkeletonToken {
  readonly stem: string;
  readonly options: readonly string[];
}

const MOST_FRACTION_DIGITS = 20;
const MOST_SIGNIFICANT_DIGITS = 21;
const ACCOUNTING = { currencySign: "accounting" } as const;

/** The stems that take no option. A key has a stem's long form, and then its concise one. */
const PLAIN_STEMS: Readonly<Record<string, NumberOptions>> = {
  "percent %": { style: "percent" },
  "%x100": { style: "percent", scale: 100 },
  "base-unit": { style: "decimal" },
  "notation-simple": { notation: "standard" },
  "compact-short K": { notation: "compact", compactDisplay: "short" },
  "compact-long KK": { notation: "compact", compactDisplay: "long" },
  "scientific E0": { notation: "scientific" },
  "engineering EE0": { notation: "engineering" },
  "unit-width-narrow": { currencyDisplay: "narrowSymbol", unitDisplay: "narrow" },
  "unit-width-short": { currencyDisplay: "symbol", unitDisplay: "short" },
  "unit-width-full-name": { currencyDisplay: "name", unitDisplay: "long" },
  "unit-width-iso-code": { currencyDisplay: "code" },
  "precision-unlimited": { maximumFractionDigits: MOST_FRACTION_DIGITS },
  "precision-currency-standard decimal-auto": {},
  "group-off ,_": { useGrouping: false },
  "group-min2 ,?": { useGrouping: "min2" },
  "group-auto": { useGrouping: "auto" },
  "group-on-aligned ,!": { useGrouping: "always" },
  latin: { numberingSystem: "latn" },
  "sign-auto": { signDisplay: "auto" },
  "sign-always +!": { signDisplay: "always" },
  "sign-never +_": { signDisplay: "never" },
  "sign-except-zero +?": { signDisplay: "exceptZero" },
  "sign-negative +-": { signDisplay: "negative" },
  "sign-accounting ()": ACCOUNTING,
  "sign-accounting-always ()!": { ...ACCOUNTING, signDisplay: "always" },
  "sign-accounting-except-zero ()?": { ...ACCOUNTING, signDisplay: "exceptZero" },
  "sign-accounting-negative ()-": { ...ACCOUNTING, signDisplay: "negative" },
  "rounding-mode-floor": { roundingMode: "floor" },
  "rounding-mode-ceiling": { roundingMode: "ceil" },
  "rounding-mode-down": { roundingMode: "trunc" },
  "rounding-mode-up": { roundingMode: "expand" },
  "rounding-mode-half-even": { roundingMode: "halfEven" },
  "rounding-mode-half-down": { roundingMode: "halfTrunc" },
  "rounding-mode-half-up": { roundingMode: "halfExpand" },
  "rounding-mode-half-floor": { roundingMode: "halfFloor" },
  "rounding-mode-half-ceiling": { roundingMode: "halfCeil" },
};

export function numberOptionsOf(tokens: readonly SkeletonToken[]): NumberOptions {
  const all: NumberOptions = {};
  let divisor: string | undefined;
  for (const token of tokens) {
    const spelled = [token.stem, ...token.options].join("/");
    divisor = /^per-measure-unit\/\w+-([\w-]+)$/.exec(spelled)?.[1] ?? divisor;
    const options = token.stem === "per-measure-unit" && divisor ? {} : readToken(spelled);
    if (!options) throw new RangeError(`"${spelled}" is misspelt, or is a part of ICU's that Intl cannot follow.`);
    if (Object.keys(options).some((name) => name in all))
      throw new RangeError(`"${spelled}" contradicts a part before it.`);
    Object.assign(all, options);
  }
  if (divisor && !all.unit) throw new RangeError('"per-measure-unit" needs a "measure-unit".');
  if (divisor) all.unit = `${all.unit}-per-${divisor}`;
  // In ICU only `scale` multiplies, while Intl's percent multiplies by 100 itself. With no scale, that is FormatJS's meaning.
  if (all.style === "percent" && all.scale !== undefined) all.scale /= 100;
  return all;
}

function readToken(token: string): NumberOptions | undefined {
  const plain = Object.keys(PLAIN_STEMS).find((names) => names.split(" ").includes(token));
  if (plain) return PLAIN_STEMS[plain];
  const [, stem, option = ""] = /^([a-z-]+)\/([^/]+)$/.exec(token) ?? [];
  if (stem === "currency") return { style: "currency", currency: option };
  if (stem === "unit") return { style: "unit", unit: option };
  if (stem === "measure-unit") return { style: "unit", unit: option.replace(/^\w+-/, "") };
  if (stem === "scale" && Number.isFinite(Number(option))) return { scale: Number(option) };
  if (stem === "numbering-system" && Intl.supportedValuesOf("numberingSystem").includes(option))
    return { numberingSystem: option };
  const zeros = /^(?:integer-width\/[*+])?(0+)$/.exec(token)?.[1];
  return zeros ? { minimumIntegerDigits: zeros.length } : readPrecision(token.replace(/^precision-integer/, "."));
}

/** `.00`, `.0#`, `.0*`, `@@#`, or a fraction with significant digits after a slash. Each may end in `/w`. */
function readPrecision(token: string): NumberOptions | undefined {
  const match = /^(?:\.(0*)([*+]|#*)(?:\/(?=@)|(?=\/w$|$)))?(?:(@+)([*+]|#*)([rs]?))?(\/w)?$/.exec(token);
  if (!match) return undefined;
  const [, zeros, moreZeros = "", signs, moreSigns = "", priority, stripsZeros] = match;
  const most = (least: string, more: string, unlimited: number): number =>
    /[*+]/.test(more) ? unlimited : least.length + more.length;
  const options: NumberOptions = stripsZeros ? { trailingZeroDisplay: "stripIfInteger" } : {};
  if (zeros !== undefined) {
    options.minimumFractionDigits = zeros.length;
    options.maximumFractionDigits = most(zeros, moreZeros, MOST_FRACTION_DIGITS);
  }
  if (!signs) return options;
  // After a fraction, `@@*` asks for at least so many digits, and `@#` for at most so many.
  const isAtLeast = zeros !== undefined && /[*+]/.test(moreSigns);
  options.minimumSignificantDigits = isAtLeast ? 1 : signs.length;
  options.maximumSignificantDigits = isAtLeast ? signs.length : most(signs, moreSigns, MOST_SIGNIFICANT_DIGITS);
  if (zeros !== undefined) options.roundingPriority = isAtLeast || priority === "r" ? "morePrecision" : "lessPrecision";
  return options;
}

/** The fields of a date that `Intl` can follow. As in ICU, punctuation between them means nothing. */
const DATE_FIELD = /^(?:G{1,5}|y+|[ML]{1,5}|E{1,5}|[ec]{4,6}|a{1,3}|[dhHKkjms]{1,2}|S{1,3}|z{1,4})$/;

/** `parsed` is what FormatJS has made of the pattern. */
export function dateOptionsOf(pattern: string, parsed: Intl.DateTimeFormatOptions): Intl.DateTimeFormatOptions {
  const fields = pattern.match(/(\p{L})\1*/gu) ?? [];
  const unknown = fields.find((field) => !DATE_FIELD.test(field));
  if (unknown) throw new RangeError(`"${unknown}" is misspelt, or is a field of ICU's that Intl cannot follow.`);
  const lengthOf = (letter: string): number | undefined => fields.find((field) => field[0] === letter)?.length;
  const [hours, fractions] = [lengthOf("j"), lengthOf("S") as 1 | 2 | 3 | undefined];
  // "j" is the hour as the locale writes it, which FormatJS leaves out when it is told no locale.
  return {
    ...parsed,
    ...(hours && { hour: hours > 1 ? "2-digit" : "numeric" }),
    ...(fractions && { fractionalSecondDigits: fractions }),
  };
}
