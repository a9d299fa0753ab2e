import { checkNames, checkOption } from "../../../base/options.ts";
import { FIELD_LIMITS } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";

/** The limits on what a controller parses, past which a body gets 413 and a query 400. */
export interface BodyLimits {
  /** Bytes, files included. Default: 1,048,576. */
  size: number;
  /** Levels of nesting, in JSON and in field names. Default: 32. */
  depth: number;
  /** Fields and files in a form. Default: 1,000. */
  fields: number;
  /** Bytes of all but files, which are held in memory. Default: `size`, but with `uploads` at most 1,048,576. */
  text?: number;
}

export type Limits = Required<BodyLimits>;

/** Looks at each chunk of a body as it arrives, and throws a 413 as soon as a limit is passed. */
export type Meter = (chunk: Uint8Array) => void;

export const DEFAULT_SIZE = 1024 * 1024;

const AMPERSAND = 38;

export function resolveLimits(given: Partial<BodyLimits> = {}, hasUploads = false): Limits {
  checkNames(given, "controller: limits", ["size", "depth", "fields", "text"]);
  const { size = DEFAULT_SIZE, depth = FIELD_LIMITS.depth, fields = FIELD_LIMITS.fields } = given;
  const { text = hasUploads ? DEFAULT_SIZE : size } = given;
  for (const [name, limit] of Object.entries({ size, depth, fields, text })) {
    checkOption(Number.isInteger(limit) && limit > 0, "controller", `limits.${name} must be a whole number above 0.`);
  }
  return { size, depth, fields, text: Math.min(text, size) };
}

/** Counts the fields of a URL-encoded form. */
export function fieldMeter({ fields }: Limits): Meter {
  let count = 1;
  return (chunk) => {
    for (let index = 0; index < chunk.length; index++) {
      if (chunk[index] === AMPERSAND && ++count > fields)
        throw new BodyError(413, `the form has more than ${fields} fields`);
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
