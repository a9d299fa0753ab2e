import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { attempt } from "../../../src/base/awaitable.ts";
import { writeLog } from "../../../src/base/log.ts";
import { checkNames } from "../../../src/base/options.ts";
import { answer, asLayer, notFound, unanswered } from "../../../src/core/app.ts";
import { hasDotSegment, noteForeignRouting, redirectToCanonicalPath } from "../../../src/core/canonical-path.ts";
import type { App, Layer, Next } from "../../../src/core/contract.ts";
import { reportFailure } from "../../../src/core/failure.ts";
import { amend } from "../../../src/core/respond.ts";
import { attach, isSubrequest, Visit } from "../../../src/core/visit.ts";
import { joinSegments, pathnameOf, readPath } from "../../../src/http/path.ts";
import { createResponse, PLAIN_TEXT, plainText } from "../../../src/http/response.ts";
import { LATER_EDITS, UNANSWERED_TYPE } from "../../../src/kit/with-headers.ts";
import { REPLAY_LIMIT } from "../../message/body.ts";
import { failureHeaders } from "../../message/headers.ts";
import { type RequestAddress, readAddress } from "../address.ts";
import { DisconnectWatcher } from "../disconnect.ts";
import { applyChanges, changedHeaders } from "../header-changes.ts";
import { IncomingBody, isBodyTaken } from "../incoming-body.ts";
import { NativeRequest } from "../native-request.ts";
import { badHost, countProxies } from "../origin.ts";
import { carriesBody, headerEntries } from "../request.ts";
import { type NodeResponse, setHeaders, writeOrFail, writeResponse } from "../write.ts";
import { editBeforeHead, runEdits } from "./later-routes.ts";
import { rebuildBody } from "./parsed-body.ts";

export interface ToNodeOptions {
  /** How many proxies in front may set `X-Forwarded-For`, `-Proto` and `-Host`. `true` is one. Default: none. */
  trustProxy?: boolean | number;
}

/** The `next` of Express or Connect. */
export type NodeNext = (error?: unknown) => void;

/** What Express and Connect add to a request when they take a mount path off its URL. */
type Mounted = IncomingMessage & { baseUrl?: string; originalUrl?: string };

/**
 * Makes a Node handler of an app or a layer, for `http.createServer`, HTTP/2, Express or Connect.
 * What no layer answers goes to the host's `next` with its body unread, and so does an error.
 *
 * @example
 * expressApp.use("/docs", toNode(app));
 */
export function toNode(
  target: App | Layer,
  options: ToNodeOptions = {},
): (
  incoming: IncomingMessage | Http2ServerRequest,
  outgoing: ServerResponse | Http2ServerResponse,
  next?: NodeNext,
) => void {
  const layer = asLayer(target, "toNode");
  checkNames(options, "toNode", ["trustProxy"]);
  const proxies = countProxies(options.trustProxy, "toNode");

  return (hostIncoming, hostOutgoing, next) => {
    const outgoing = hostOutgoing as NodeResponse;
    handle(layer, proxies, hostIncoming as IncomingMessage, outgoing, next).catch((error: unknown) => {
      if (next && !outgoing.headersSent) return next(error);
      writeLog("error", error);
      outgoing.destroy(error as Error);
    });
  };
}

async function handle(
  layer: Layer,
  proxies: number,
  incoming: Mounted,
  outgoing: NodeResponse,
  next?: NodeNext,
): Promise<void> {
  // A Request cannot have this method.
  if (incoming.method === "TRACE") return next ? next() : writeResponse(plainText(501, "Not Implemented"), outgoing);
  const address = readAddress(incoming, proxies);
  if (!address) return writeResponse(badHost(), outgoing);

  const headers = new Headers(headerEntries(incoming));
  const parsed = isBodyTaken(incoming);
  const unread = carriesBody(incoming) && !parsed ? new IncomingBody(incoming, next ? REPLAY_LIMIT : 0) : undefined;
  const body = unread?.body ?? (carriesBody(incoming) ? rebuildBody(incoming, headers) : null);
  const parts = { method: incoming.method ?? "GET", headers, body };
  const request = new NativeRequest(address.origin + address.target, parts, new DisconnectWatcher(outgoing));

  const target = incoming.originalUrl ?? address.target;
  let passed: Request | undefined;
  const last: Next = (handed = request) => {
    if (isSubrequest(handed)) return notFound(request);
    if (!next) return unanswered(handed);
    // The host routes by the path as it was sent, and our guards have judged the one that it resolves to.
    if (hasDotSegment(target)) return redirectToCanonicalPath(request);
    passed = handed;
    LATER_EDITS.set(handed, []);
    return createResponse("Not Found", 404, { "content-type": UNANSWERED_TYPE });
  };
  const visit = beginMounted(request, incoming, outgoing, address);
  if (next || incoming.originalUrl) noteForeignRouting(request, target);
  let response = await attempt(
    () => answer(layer, request, last, visit, next ? undefined : reportFailure),
    (error) => {
      if (!outgoing.headersSent) setHeaders(failureHeaders(request, error), outgoing);
      throw error;
    },
  );
  if (response.headers.get("content-type") === UNANSWERED_TYPE) {
    // With another status it is a layer's refusal that borrowed the headers.
    if (next && passed && response.status === 404) {
      editBeforeHead(request, outgoing);
      unread?.giveBack();
      applyChanges(incoming, changedHeaders(Object.fromEntries(headers), Object.fromEntries(passed.headers)));
      setHeaders(
        [...response.headers].filter(([name]) => name !== "content-type"),
        outgoing,
      );
      return next();
    }
    response = amend(request, response, (own) => own.set("content-type", PLAIN_TEXT));
    runEdits(request, response.headers, response.status);
  } else {
    // If a layer has answered in place of the later routes, those below it have still seen a 404.
    runEdits(request, new Headers(), 404);
  }

  unread?.drainAfter(outgoing);
  await writeOrFail(response, request, outgoing);
}

function beginMounted(
  request: Request,
  incoming: Mounted,
  outgoing: NodeResponse,
  { origin, target, clientAddress }: RequestAddress,
): Visit {
  const context = { clientAddress: clientAddress ?? incoming.socket.remoteAddress };
  const visit = new Visit(request, { incoming, outgoing }, context, { reportsBodies: true });
  const { originalUrl } = incoming;
  if (!originalUrl?.startsWith("/") || originalUrl === target) return attach(request, visit, "").visit;

  visit.url = new URL(origin + originalUrl).href;
  const prefix = incoming.baseUrl ?? takenOff(pathnameOf(origin + originalUrl), pathnameOf(origin + target));
  // A prefix with a parameter is the client's text, and goes into redirects: it must not start with two slashes.
  const { spelled } = readPath(new URL(origin + prefix).pathname);
  return attach(request, visit, spelled.length > 0 ? joinSegments(spelled, false) : "").visit;
}

/** The mount path under Connect, which does not name it. */
function takenOff(original: string, rest: string): string {
  if (original.endsWith(rest)) return original.slice(0, -rest.length);
  return rest === "/" ? original : "";
}
