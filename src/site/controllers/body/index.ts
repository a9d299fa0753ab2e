import type { StandardSchemaV1 } from "@standard-schema/spec";
import { createKey } from "../../../core/keys.ts";
import { type Entry, type Fields, nestFields } from "../../../url/fields.ts";
import { problemsAsJson, validate } from "../schema.ts";
import { BodyError } from "./error.ts";
import type { Limits } from "./limits.ts";
import { type Parsed, parseBody } from "./parse.ts";
import { checkWeight } from "./weight.ts";

/** Each call of `body()` in one branch gives the same object, which an action may change. */
const DATA = /* @__PURE__ */ createKey<{ readonly parsed: Parsed; readonly value: unknown }>("body data");

export function dataOf(request: Request, parsed: Parsed, limits: Limits): unknown {
  const known = DATA.get(request);
  if (known?.parsed === parsed) return known.value;
  const value = "json" in parsed ? parsed.json() : nest(nestFields, parsed.entries, limits);
  return DATA.set(request, { parsed, value }).value;
}

/** A request's body as data. Throws a `Response` that names what is wrong with it. */
export async function readBody(request: Request, limits: Limits, schema?: StandardSchemaV1): Promise<unknown> {
  try {
    const parsed = await parseBody(request, limits);
    if ("excess" in parsed) throw parsed.excess;
    const value = dataOf(request, parsed, limits);
    if (!schema) return asObject(value);
    checkWeight(value, limits);
    const validation = await validate("body", schema, value);
    if ("output" in validation) return validation.output;
    throw problemsAsJson(422, validation.problems);
  } catch (error) {
    throw error instanceof BodyError ? error.toResponse() : error;
  }
}

/** Nests fields with the given function, and turns its errors into a `BodyError` of 400 or 413. */
export function nest(way: typeof nestFields, entries: readonly Entry[], { depth }: Limits): Fields {
  try {
    return way(entries, depth);
  } catch (error) {
    throw new BodyError(error instanceof RangeError ? 413 : 400, (error as Error).message);
  }
}

export function asObject(value: unknown): object {
  if (typeof value === "object" && value !== null) return value;
  throw new BodyError(400, "the JSON is not an object or an array");
}
