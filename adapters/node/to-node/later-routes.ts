import type { OutgoingHttpHeader } from "node:http";
import { type Awaitable, andThen, firstOf } from "../../../src/base/awaitable.ts";
import { CLIENT_LEFT } from "../../../src/core/departure.ts";
import { ROLL_BACK, reportLateFailure } from "../../../src/core/failure.ts";
import { LATER_ROUTE, type LaterWork } from "../../../src/kit/later-route.ts";
import { pairsOf } from "../from-node/socketless.ts";
import { type NodeResponse, sendFailure } from "../write.ts";
import { holdUntilPrepared } from "./hold.ts";

type Work = readonly LaterWork[];

/** These add up, or describe the route's own body, so an edit always sees them. */
const ALWAYS_SHOWN = /^(?:set-cookie|vary|content-type)$/;

/** What the layers of one `toNode` have left to do. The next `toNode` of the visit starts with nothing. */
export function takeWork(request: Request): Work {
  const route = LATER_ROUTE.get(request);
  if (route) LATER_ROUTE.set(request, undefined);
  return route?.work ?? [];
}

/** Does the layers' work now, as the request will not reach a later route after all. */
export function doWork(work: Work, request: Request, headers: Headers, status: number): Awaitable<void> {
  return andThen(prepareAll(work, status), () => runEdits(work, request, headers, status));
}

/** Does the layers' work when one of the host's later routes sends its head. */
export function workBeforeHead(work: Work, request: Request, outgoing: NodeResponse): void {
  if (work.length > 0) editBeforeHead(work, request, outgoing);
  if (!work.some((each) => each.prepare)) return;
  holdUntilPrepared(outgoing, {
    prepare(status) {
      // Express tells earlier middleware nothing of an error, so the status must.
      if (status >= 500) ROLL_BACK.get(request)?.rollBack();
      return prepareAll(work, status);
    },
    fail: (error, sender) => sendFailure(error, request, outgoing, sender),
  });
}

function prepareAll(work: Work, status: number): Awaitable<unknown> {
  return firstOf(work, ({ prepare }) => andThen(prepare?.(status), () => undefined));
}

/** Makes the layers' edits, the innermost first. There is no caller to throw to, so one that fails is reported. */
function runEdits(work: Work, request: Request, headers: Headers, status: number): void {
  for (const { prepare, edit } of work) {
    // A later `toNode` may have a session with the same cookie. A browser keeps the last, which must be that one's.
    const cookies = prepare ? headers.getSetCookie() : [];
    if (prepare) headers.delete("set-cookie");
    try {
      edit(headers, status);
    } catch (error) {
      reportLateFailure(request, error);
    }
    for (const cookie of cookies) headers.append("set-cookie", cookie);
  }
}

/** If the client leaves before the head is sent, the edits are made then. */
function editBeforeHead(work: Work, request: Request, outgoing: NodeResponse): void {
  const { writeHead, removeHeader } = outgoing;
  /** A layer's value wins over one that the host set before it asked us, so the edits do not see those. */
  const earlier = outgoing.getHeaders();
  /** A route can keep a layer from setting a header by removing it, as it could if the layer had set it already. */
  const removed = new Set<string>();
  let isEdited = false;

  function edit(status: number): Headers {
    isEdited = true;
    const [headers, hidden] = [new Headers(), new Headers()];
    for (const [name, value] of Object.entries(outgoing.getHeaders())) {
      const forbidsStoring = name === "cache-control" && /\bno-store\b/i.test(String(value));
      const target = value === earlier[name] && !ALWAYS_SHOWN.test(name) && !forbidsStoring ? hidden : headers;
      if (!name.startsWith(":")) for (const each of [value ?? []].flat()) target.append(name, String(each));
    }
    const absent = [...removed].filter((name) => !headers.has(name));
    runEdits(work, request, headers, status);
    for (const name of absent) headers.delete(name);
    for (const [name, value] of hidden) if (!headers.has(name)) headers.set(name, value);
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
