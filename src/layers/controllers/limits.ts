import { checkNames, checkOption } from "../../base/options.ts";
import { plainText } from "../../http/response.ts";

/** Past any of these, `body()` answers 413. */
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

export function settleLimits(given: Partial<BodyLimits> = {}): BodyLimits {
  checkNames(given, "controller: limits", ["size", "depth", "fields"]);
  const { size = 1024 * 1024, depth = 32, fields = 1000 } = given;
  for (const [name, limit] of Object.entries({ size, depth, fields })) {
    checkOption(Number.isInteger(limit) && limit > 0, "controller", `limits.${name} must be a whole number above 0.`);
  }
  return { size, depth, fields };
}

export function tooLarge(reason: string): Response {
  return plainText(413, `Content Too Large: ${reason}.`);
}

/** Counts a form's fields by the text that separates them. `spare` separators belong to no field. */
export function fieldMeter(separator: string, spare: number, { fields }: BodyLimits): Meter {
  const bytes = new TextEncoder().encode(separator);
  let matched = 0;
  let count = -spare;
  return (chunk) => {
    for (const byte of chunk) {
      matched = byte === bytes[matched] ? matched + 1 : Number(byte === bytes[0]);
      if (matched < bytes.length) continue;
      matched = 0;
      if (++count >= fields) throw tooLarge(`the form has more than ${fields} fields`);
    }
  };
}

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [34, 92, 91, 93, 123, 125];

export function jsonDepthMeter(limits: BodyLimits): Meter {
  let depth = 0;
  let inString = false;
  let escaped = false;
  return (chunk) => {
    for (const byte of chunk) {
      if (escaped) escaped = false;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) escaped = byte === BACKSLASH;
      else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
      else if ((byte === OPEN_LIST || byte === OPEN_OBJECT) && ++depth > limits.depth) {
        throw tooLarge(`the JSON is nested more than ${limits.depth} deep`);
      }
    }
  };
}

/** A whole body. The limits are checked while it streams, so no more than `size` bytes are ever held. */
export async function readBytes(request: Request, size: number, meter: Meter): Promise<Uint8Array<ArrayBuffer>> {
  const refusal = (): Response => tooLarge(`the body has more than ${size} bytes`);
  if (Number(request.headers.get("content-length")) > size) throw refusal();
  if (request.bodyUsed) throw new Error("body() cannot read a body that a layer or an action has read by itself.");

  const reader = request.body?.getReader();
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    while (reader) {
      const { done, value } = await reader.read().catch(() => {
        throw plainText(400, "Bad Request: the body broke off.");
      });
      if (done) break;
      length += value.length;
      if (length > size) throw refusal();
      meter(value);
      chunks.push(value);
    }
  } finally {
    // Cancelling would close the connection before the refusal is sent.
    reader?.releaseLock();
  }

  const bytes = new Uint8Array(length);
  chunks.reduce((offset, chunk) => {
    bytes.set(chunk, offset);
    return offset + chunk.length;
  }, 0);
  return bytes;
}
