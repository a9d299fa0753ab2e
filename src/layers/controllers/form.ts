import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkOption } from "../../base/options.ts";
import { FORM, SentForm } from "../../site/form.ts";
import { pageResponseOf } from "../../site/page.ts";
import { type Entry, flattenFields, keysOf, nestIndexedFields } from "../../url/fields.ts";
import type { FormReader } from "./action.ts";
import { BodyError } from "./body/error.ts";
import { asObject, nest } from "./body/index.ts";
import type { BodyLimits } from "./body/limits.ts";
import { parseBody } from "./body/parse.ts";
import { validate } from "./schema.ts";

/** An action's `form`. */
export function formReader(request: Request, limits: BodyLimits): FormReader {
  function refuse(...given: [message: string] | [name: string, message: string]): undefined {
    const form = FORM.get(request);
    checkOption(form, "form.refuse", "there is no form yet. Call await form() first.");
    if (given.length === 1) form.add([], given[0]);
    else form.add(keysOf(given[0]), given[1], given[0]);
    return fail(request, 422);
  }
  const read = (schema?: StandardSchemaV1): Promise<unknown> => readForm(request, limits, schema);
  const failed = { get: (): boolean => FORM.get(request)?.failed ?? false };
  return Object.defineProperty(Object.assign(read, { refuse }), "failed", failed) as FormReader;
}

async function readForm(request: Request, limits: BodyLimits, schema: StandardSchemaV1 | undefined): Promise<unknown> {
  let entries: readonly Entry[] = [];
  try {
    const parsed = await parseBody(request, limits, true);
    entries = "json" in parsed ? flattenFields(asObject(parsed.json)) : parsed.entries.filter(isFilledIn);
    if ("excess" in parsed) throw parsed.excess;
    const data = "json" in parsed ? parsed.json : nest(nestIndexedFields, entries, limits);
    const form = FORM.set(request, new SentForm(entries));
    const verdict = schema ? await validate("form", schema, data) : { output: data };
    if ("output" in verdict) return verdict.output;
    for (const { path, message } of verdict.problems) form.add(path, message);
    return fail(request, 422);
  } catch (error) {
    if (!(error instanceof BodyError)) throw error;
    // No browser sends a body that is malformed, so there is no visitor to show a form to.
    if (error.status !== 413) throw error.toResponse();
    FORM.set(request, new SentForm(entries, false)).add([], `The form is too large: ${error.message}.`);
    return fail(request, 413);
  }
}

/** For a file input in which nothing was chosen, a browser sends an empty file with no name. */
function isFilledIn([, value]: Entry): boolean {
  return !(value instanceof File && value.size === 0 && !value.name);
}

function fail(request: Request, status: number): undefined {
  const response = pageResponseOf(request);
  if (response.status !== 413) response.status = status;
  return undefined;
}
