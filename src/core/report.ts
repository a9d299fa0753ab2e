import { pathnameOf } from "../http/path.ts";
import { stateOf } from "./visit.ts";

/** Logs an error with its stack and the request that met it. The query is left out: it can hold secrets. */
export function logError(error: unknown, request: Request): void {
  const { survey, url } = stateOf(request).visit;
  if (survey) survey.errors.push(error);
  else console.error("%s %s failed:", request.method, pathnameOf(url), error);
}
