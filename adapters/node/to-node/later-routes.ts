import type { OutgoingHttpHeader } from "node:http";
import { CLIENT_LEFT } from "../../../src/core/departure.ts";
import type { HeaderEdit } from "../../../src/kit/with-headers.ts";
import { pairsOf } from "../from-node/socketless.ts";
import type { NodeResponse } from "../write.ts";

/** Makes the layers' edits when one of the host's later routes sends its head, or when the client leaves before that. */
export function editBeforeHead(outgoing: NodeResponse, edits: readonly HeaderEdit[]): void {
  if (edits.length === 0) return;
  const { writeHead, removeHeader } = outgoing;
  /** A route can keep a layer from setting a header by removing it, as it could if the layer had set it already. */
  const removed = new Set<string>();
  let isEdited = false;

  function edit(status: number): Headers {
    isEdited = true;
    const headers = new Headers();
    for (const [name, value] of Object.entries(outgoing.getHeaders())) {
      if (!name.startsWith(":")) for (const each of [value ?? []].flat()) headers.append(name, String(each));
    }
    const absent = [...removed].filter((name) => !headers.has(name));
    for (const each of edits) each(headers, status);
    for (const name of absent) headers.delete(name);
    return headers;
  }

  outgoing.removeHeader = (name) => {
    removed.add(name.toLowerCase());
    removeHeader.call(outgoing, name);
  };
  // Node has no event for this. It calls `writeHead` itself for a handler that does not.
  outgoing.writeHead = (status: number, ...rest: unknown[]) => {
    if (isEdited || outgoing.headersSent) return Reflect.apply(writeHead, outgoing, [status, ...rest]);
    const phrase = typeof rest[0] === "string" ? [rest[0]] : [];
    const given = rest[1] ?? (phrase.length > 0 ? undefined : rest[0]);
    if (given) setGiven(outgoing, pairsOf(given as Parameters<typeof pairsOf>[0]));
    setEdited(outgoing, edit(Number(status)));
    return Reflect.apply(writeHead, outgoing, [status, ...phrase]);
  };
  outgoing.once("close", () => {
    if (!isEdited) edit(CLIENT_LEFT);
  });
}

/** Sets the headers that were given to `writeHead`, which take the place of those that were set before. */
function setGiven(outgoing: NodeResponse, pairs: readonly [string, OutgoingHttpHeader][]): void {
  const seen = new Set<string>();
  for (const [name, value] of pairs) {
    const isRepeated = seen.has(name.toLowerCase());
    outgoing.setHeader(name, isRepeated ? [outgoing.getHeader(name) ?? [], value].flat().map(String) : value);
    seen.add(name.toLowerCase());
  }
}

/** Changes only what differs, so that the other headers keep their spelling and their separate lines. */
function setEdited(outgoing: NodeResponse, headers: Headers): void {
  for (const name of outgoing.getHeaderNames())
    if (!name.startsWith(":") && !headers.has(name)) outgoing.removeHeader(name);
  for (const name of new Set(headers.keys())) {
    const isSame = outgoing.hasHeader(name) && [outgoing.getHeader(name)].flat().join(", ") === headers.get(name);
    if (!isSame) outgoing.setHeader(name, name === "set-cookie" ? headers.getSetCookie() : (headers.get(name) ?? ""));
  }
}
