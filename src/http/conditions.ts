/** What tells one version of a file or a page from another. */
export interface Validators {
  readonly etag: string;
  /** Milliseconds since 1970. */
  readonly modified: number | undefined;
}

const HTTP_DATE =
  /^[A-Z][a-z]+(?:, \d\d[ -][A-Z][a-z]{2}[ -]\d{2,4} [\d:]{8} GMT| [A-Z][a-z]{2} [ \d]\d [\d:]{8} \d{4})$/;

/** The status that a request's preconditions call for, in the order of RFC 9110 section 13.2.2. */
export function checkPreconditions(headers: Headers, file: Validators): 304 | 412 | undefined {
  const ifMatch = headers.get("if-match");
  const changed =
    ifMatch === null ? secondsSince(headers.get("if-unmodified-since"), file) > 0 : !names(ifMatch, file.etag);
  if (changed) return 412;

  const ifNoneMatch = headers.get("if-none-match");
  const unchanged =
    ifNoneMatch === null
      ? secondsSince(headers.get("if-modified-since"), file) <= 0
      : names(ifNoneMatch.replaceAll('W/"', '"'), file.etag);
  return unchanged ? 304 : undefined;
}

/** Whether the client's partial copy, if `If-Range` describes one, is of this very version. */
export function allowsRange(headers: Headers, file: Validators): boolean {
  const ifRange = headers.get("if-range");
  return ifRange === null || ifRange === file.etag || secondsSince(ifRange, file) === 0;
}

function names(list: string, etag: string): boolean {
  return list === "*" || list.split(",").some((item) => item.trim() === etag);
}

/** How long after a date the file was changed. `NaN`, which fails every comparison, when either is unknown. */
function secondsSince(date: string | null, { modified }: Validators): number {
  if (date === null || modified === undefined || !HTTP_DATE.test(date)) return Number.NaN;
  return Math.floor(modified / 1000) - Date.parse(date.endsWith("GMT") ? date : `${date} GMT`) / 1000;
}
