import { splitList } from "./response.ts";

const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-connection|te|trailer|transfer-encoding|upgrade)$/;

/** Headers, named in lower case, without those that are about one connection only (RFC 9110, 7.6.1). */
export function endToEnd(headers: Iterable<[string, string]>): [string, string][] {
  const entries = [...headers];
  const listed = new Set<string>();
  for (const [name, value] of entries) {
    if (name === "connection") for (const item of splitList(value.toLowerCase())) listed.add(item);
  }
  return entries.filter(([name]) => !HOP_BY_HOP.test(name) && !listed.has(name));
}
