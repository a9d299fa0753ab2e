import type { StandardSchemaV1 } from "@standard-schema/spec";
import { createResponse } from "../../http/response.ts";

export interface SchemaProblem {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

export type Verdict = { readonly output: unknown } | { readonly problems: readonly SchemaProblem[] };

/** `owner` is the function that was given the schema. */
export async function validate(owner: string, schema: StandardSchemaV1, value: unknown): Promise<Verdict> {
  if (!schema["~standard"])
    throw new TypeError(`${owner}(schema) takes a Standard Schema, such as Zod's or Valibot's.`);
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return { output: result.value };
  const problems = Array.from(result.issues, ({ message, path = [] }) => ({
    path: Array.from(path, (step) => (typeof step === "object" ? step.key : step)),
    message,
  }));
  return { problems };
}

/** Throws a `Response` with the problems, as JSON, if the schema refuses. */
export async function outputOrRefusal(
  owner: string,
  schema: StandardSchemaV1,
  value: unknown,
  status: number,
): Promise<unknown> {
  const verdict = await validate(owner, schema, value);
  if ("output" in verdict) return verdict.output;
  throw createResponse(JSON.stringify(verdict), status, { "content-type": "application/json" });
}
