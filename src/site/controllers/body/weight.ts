// A schema copies its input, and makes some hundred bytes for each problem that it finds, with no way to stop it early.
// A megabyte of `{},` would cost a gigabyte, so data is weighed before a schema sees it.
import { isFields } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";
import { DEFAULT_SIZE, type Limits } from "./limits.ts";

/** One value is allowed for this many bytes of the size limit. A field of ordinary JSON takes more than that. */
const BYTES_FOR_A_VALUE = 10;
/** An object counts as at least this many values, as each field that it lacks can be a problem. */
const LIGHTEST_OBJECT = 8;
/** V8 gives a copy of an object an array that reaches to its integer keys, unless they start above this one. */
const LARGEST_DENSE_KEY = 1023;
const SLOTS_FOR_A_VALUE = 16;

/** Throws a 413 if the data holds more values than a schema may be given. */
export function checkWeight(data: unknown, { text }: Limits): void {
  const most = Math.floor(Math.max(text, DEFAULT_SIZE) / BYTES_FOR_A_VALUE);
  if (weightOf(data) <= most) return;
  throw new BodyError(413, `the data counts as more than ${most} values, which is too many to check`);
}

function weightOf(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + weightOf(item), 1);
  if (!isFields(value)) return 1;
  let weight = 0;
  let slots = 0;
  for (const key in value) {
    weight += weightOf(value[key]);
    const index = Number(key);
    if (index <= LARGEST_DENSE_KEY) slots = Math.max(slots, index);
  }
  return Math.max(weight + 1, LIGHTEST_OBJECT) + slots / SLOTS_FOR_A_VALUE;
}
