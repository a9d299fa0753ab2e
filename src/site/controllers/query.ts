import type { StandardSchemaV1 } from "@standard-schema/spec";
import { bestOffer } from "../../http/accept.ts";
import { searchOf } from "../../http/path.ts";
import { addVary, plainText } from "../../http/response.ts";
import { parseQuery } from "../../url/query.ts";
import type { Limits } from "./body/limits.ts";
import { checkWeight } from "./body/weight.ts";
import { problemsAsJson, type SchemaProblem, validate } from "./schema.ts";

/** A request's query as data. Throws a `Response` that names what is wrong with it. */
export async function readQuery(request: Request, limits: Limits, schema?: StandardSchemaV1): Promise<unknown> {
  const data = parse(searchOf(request.url).slice(1), limits, schema !== undefined);
  if (!schema) return data;
  const validation = await validate("query", schema, data);
  if ("output" in validation) return validation.output;
  throw refusal(request, validation.problems);
}

/** JSON for a program. A browser gets plain text, for which `errorPages` can show a page. */
function refusal(request: Request, problems: readonly SchemaProblem[]): Response {
  const isBrowser = bestOffer(request.headers.get("accept") ?? "", ["application/json", "text/html"]) === "text/html";
  const lines = problems.map(({ path, message }) =>
    path.length > 0 ? `${path.map(String).join(".")}: ${message}` : message,
  );
  const response = isBrowser
    ? plainText(400, ["Bad Request: the query was refused.", ...lines].join("\n"))
    : problemsAsJson(400, problems);
  addVary(response.headers, "Accept");
  return response;
}

function parse(query: string, limits: Limits, isForSchema: boolean): Record<string, unknown> {
  const { size, depth, fields } = limits;
  try {
    if (query.length > size) throw new RangeError(`the query has more than ${size} bytes`);
    const data = parseQuery(`?${query}`, { depth, fields });
    if (isForSchema) checkWeight(data, limits);
    return data;
  } catch (error) {
    throw plainText(400, `Bad Request: ${(error as Error).message}.`);
  }
}
