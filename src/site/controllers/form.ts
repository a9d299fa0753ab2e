import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkOption } from "../../base/options.ts";
import { type Entry, isFields, keysOf, nestIndexedFields } from "../../url/fields.ts";
import { FORM, SentForm, type SentValues } from "../form.ts";
import { optionalMessage } from "../messages/lookup.ts";
import { pageResponseOf } from "../page.ts";
import type { FormReader } from "./action.ts";
import { BodyError } from "./body/error.ts";
import { asObject, dataOf, nest } from "./body/index.ts";
import type { Limits } from "./body/limits.ts";
import { parseBody } from "./body/parse.ts";
import { checkWeight } from "./body/weight.ts";
import { validate } from "./schema.ts";

interface FormSettings {
  readonly limits: Limits;
  readonly newlines: "lf" | undefined;
}

/** An action's `form`. */
export function formReader(request: Request, settings: FormSettings): FormReader {
  function refuse(...given: [message: string] | [name: string, message: string]): undefined {
    const form = FORM.get(request);
    checkOption(form, "form.refuse", "there is no form yet. Call await form() first.");
    if (given.length === 1) form.add([], given[0]);
    else form.add(keysOf(given[0]), given[1], given[0]);
    return fail(request, 422);
  }
  const read = (schema?: StandardSchemaV1): Promise<unknown> => readForm(request, settings, schema);
  const failed = { get: (): boolean => FORM.get(request)?.failed ?? false };
  return Object.defineProperty(Object.assign(read, { refuse }), "failed", failed) as FormReader;
}

async function readForm(
  request: Request,
  { limits, newlines }: FormSettings,
  schema: StandardSchemaV1 | undefined,
): Promise<unknown> {
  let entries: readonly Entry[] = [];
  try {
    const parsed = await parseBody(request, limits, true);
    entries = "entries" in parsed ? parsed.entries : [];
    if (newlines)
      entries = entries.map(([name, value]) => [
        name,
        typeof value === "string" ? value.replace(/\r\n?/g, "\n") : value,
      ]);
    if ("excess" in parsed) throw parsed.excess;
    const data =
      "json" in parsed
        ? asObject(dataOf(request, parsed, limits))
        : withoutEmptyFiles(nest(nestIndexedFields, entries, limits));
    if (schema) checkWeight(data, limits);
    const form = FORM.set(
      request,
      new SentForm("json" in parsed ? valuesInJson(data) : valuesInEntries(entries), "all", entries),
    );
    const validation = schema ? await validate("form", schema, data) : { output: data };
    if ("output" in validation) return validation.output;
    for (const { path, message } of validation.problems) form.add(path, message);
    return fail(request, 422);
  } catch (error) {
    if (!(error instanceof BodyError)) throw error;
    // No browser sends a body that is malformed, so there is no visitor to show a form to.
    if (error.status !== 413) throw error.toResponse();
    const form = FORM.set(
      request,
      new SentForm(valuesInEntries(entries), entries.length > 0 ? "start" : "none", entries),
    );
    form.add([], optionalMessage(request, "utopia.formTooLarge") ?? `The form is too large: ${error.message}.`);
    return fail(request, 413);
  }
}

/**
 * For a file input in which nothing was chosen, a browser sends an empty file with no name. It is taken out only after
 * nesting, as it may be what starts a row.
 */
function withoutEmptyFiles(value: unknown): unknown {
  if (value instanceof File) return value.size === 0 && !value.name ? undefined : value;
  if (Array.isArray(value)) {
    const items = value.map(withoutEmptyFiles).filter((item) => item !== undefined);
    return items.length > 0 ? items : undefined;
  }
  if (!isFields(value)) return value;
  // The object is changed in place, as a copy of one with numbers for keys can take kilobytes.
  for (const [key, inner] of Object.entries(value)) {
    const kept = withoutEmptyFiles(inner);
    if (kept === undefined) delete value[key];
    else value[key] = kept;
  }
  return value;
}

function valuesInEntries(entries: readonly Entry[]): SentValues {
  const byName = new Map<string, string[]>();
  for (const [name, value] of entries) {
    const values = byName.get(name) ?? [];
    // A browser lets no page choose a file.
    if (typeof value === "string") values.push(value);
    byName.set(name, values);
  }
  return (name) => byName.get(name);
}

function valuesInJson(data: unknown): SentValues {
  const step = (value: unknown, key: string): unknown =>
    typeof value === "object" && value && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
  return (name) => {
    const found = keysOf(name.replace(/\[\]$/, "")).reduce(step, data);
    return found === undefined
      ? undefined
      : [found].flat().flatMap((each) => (typeof each === "object" ? [] : String(each)));
  };
}

function fail(request: Request, status: number): undefined {
  const response = pageResponseOf(request);
  if (response.status !== 413) response.status = status;
  return undefined;
}
