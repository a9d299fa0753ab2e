import { checkNames, checkOption } from "../../../base/options.ts";
import { FIELD_LIMITS } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";

/** Past any of these, a body gets 413, and a query 400. */
export interface BodyLimits {
  /** Bytes, files included. Default: 1,048,576. */
  size: number;
  /** Levels of nesting, in JSON and in field names. Default: 32. */
  depth: number;
  /** Fields and files in a form. Default: 1,000. */
  fields: number;
}

/** Looks at each chunk of a body as it arrives, and throws a 413 as soon as a limit is passed. */
export type Meter = (chunk: Uint8Array) => void;

export const DEFAULT_SIZE = 1024 * 1024;

/** Below this size, a loop over the bytes is faster than `indexOf`. */
const SEARCHED_FROM = 1024;

export function resolveLimits(given: Partial<BodyLimits> = {}): BodyLimits {
  checkNames(given, "controller: limits", ["size", "depth", "fields"]);
  const { size = DEFAULT_SIZE, depth = FIELD_LIMITS.depth, fields = FIELD_LIMITS.fields } = given;
  for (const [name, limit] of Object.entries({ size, depth, fields })) {
    checkOption(Number.isInteger(limit) && limit > 0, "controller", `limits.${name} must be a whole number above 0.`);
  }
  return { size, depth, fields };
}

/** Counts a form's fields by the text that separates them, a byte for each character. `spare` separators belong to no field. */
export function fieldMeter(separator: string, spare: number, { fields }: BodyLimits): Meter {
  const first = separator.charCodeAt(0);
  let matched = 0;
  let count = -spare;
  return (chunk) => {
    for (let index = 0; index < chunk.length; index++) {
      // Most of an upload is passed over by the runtime's own search.
      if (matched === 0 && chunk.length > SEARCHED_FROM) index = chunk.indexOf(first, index);
      if (index < 0) return;
      const byte = chunk[index];
      matched = byte === separator.charCodeAt(matched) ? matched + 1 : Number(byte === first);
      if (matched < separator.length) continue;
      matched = 0;
      count++;
      if (count >= fields) throw new BodyError(413, `the form has more than ${fields} fields`);
    }
  };
}

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [34, 92, 91, 93, 123, 125];

export function jsonDepthMeter(limits: BodyLimits): Meter {
  let depth = 0;
  let inString = false;
  let escaped = false;
  return (chunk) => {
    for (let index = 0; index < chunk.length; index++) {
      const byte = chunk[index];
      if (escaped) escaped = false;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) escaped = byte === BACKSLASH;
      else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
      if (depth > limits.depth) throw new BodyError(413, `the JSON is nested more than ${limits.depth} deep`);
    }
  };
}
