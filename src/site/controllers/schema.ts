import type { StandardSchemaV1 } from "@standard-schema/spec";
import { createResponse } from "../../http/response.ts";

export interface SchemaProblem {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

export type ValidationResult = { readonly output: unknown } | { readonly problems: readonly SchemaProblem[] };

/** In characters. Each problem repeats the keys above it, so together they could be far larger than the body. */
const MAX_PROBLEM_TEXT = 100_000;

/** `owner` is the function that was given the schema. */
export async function validate(owner: string, schema: StandardSchemaV1, value: unknown): Promise<ValidationResult> {
  if (!schema["~standard"])
    throw new TypeError(`${owner}(schema) takes a Standard Schema, such as Zod's or Valibot's.`);
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return { output: result.value };
  const problems: SchemaProblem[] = [];
  let size = 0;
  for (const { message, path: steps = [] } of result.issues) {
    const path = Array.from(steps, (step) => (typeof step === "object" ? step.key : step));
    problems.push({ path, message });
    size += path.reduce((sum: number, key) => sum + String(key).length, message.length);
    if (size > MAX_PROBLEM_TEXT) break;
  }
  return { problems };
}

export function problemsAsJson(status: number, problems: readonly SchemaProblem[]): Response {
  return createResponse(JSON.stringify({ problems }), status, { "content-type": "application/json" });
}
