import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { attempt } from "../../../src/base/awaitable.ts";
import { writeLog } from "../../../src/base/log.ts";
import { checkNames, checkOption } from "../../../src/base/options.ts";
import { answer, asLayer, notFound, unanswered } from "../../../src/core/app.ts";
import { hasDotSegment, noteForeignRouting, redirectToCanonicalPath } from "../../../src/core/canonical-path.ts";
import type { App, Layer, Next } from "../../../src/core/contract.ts";
import { ROLL_BACK, reportFailure } from "../../../src/core/failure.ts";
import { amend } from "../../../src/core/respond.ts";
import { isSubrequest, stateOf } from "../../../src/core/visit.ts";
import { pathnameOf, searchOf } from "../../../src/http/path.ts";
import { PLAIN_TEXT, plainText } from "../../../src/http/response.ts";
import { REPLAY_LIMIT } from "../../message/body.ts";
import { failureHeaders } from "../../message/headers.ts";
import { unroutedLocaleNotice } from "../../message/unrouted-locale.ts";
import { readAddress } from "../address.ts";
import { DisconnectWatcher } from "../disconnect.ts";
import { applyChanges, changedHeaders } from "../header-changes.ts";
import { IncomingBody, isBodyTaken } from "../incoming-body.ts";
import { NativeRequest } from "../native-request.ts";
import { badHost, countProxies } from "../origin.ts";
import { carriesBody, headerEntries } from "../request.ts";
import { type NodeResponse, setHeaders, writeOrFail, writeResponse } from "../write.ts";
import { inheritOrigin, joinVisit, type Mounted } from "./join.ts";
import { doWork, takeWork, workBeforeHead } from "./later-routes.ts";
import { rebuildBody } from "./parsed-body.ts";
import { placeholderFor, UNANSWERED_TYPE } from "./placeholder.ts";

/** The options of `toNode`. */
export interface ToNodeOptions {
  /** How many proxies in front may set `X-Forwarded-For`, `-Proto` and `-Host`. `true` is one. Default: none. */
  trustProxy?: boolean | number;
  /**
   * Has the host route by the path that the layers hand on, such as one without its locale. Guards that come before this
   * handler have seen the old path, so put it first. Default: false.
   */
  rewrite?: boolean;
}

/** The `next` of Express or Connect. */
export type NodeNext = (error?: unknown) => void;

interface Settings {
  readonly layer: Layer;
  readonly proxies: number;
  readonly rewrite: boolean;
  readonly noteUnrouted: (request: Request, path: string) => void;
}

const LOCALE_ADVICE =
  "the host has routed it with its locale. Put toNode(localization(…), { rewrite: true }) before all other middleware.";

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
  checkNames(options, "toNode", ["trustProxy", "rewrite"]);
  const { trustProxy, rewrite = false } = options;
  checkOption(typeof rewrite === "boolean", "toNode", "rewrite must be true or false.");
  const proxies = countProxies(trustProxy, "toNode");
  const settings: Settings = { layer, proxies, rewrite, noteUnrouted: unroutedLocaleNotice(LOCALE_ADVICE) };

  return (hostIncoming, hostOutgoing, next) => {
    const outgoing = hostOutgoing as NodeResponse;
    handle(settings, hostIncoming as IncomingMessage, outgoing, next).catch((error: unknown) => {
      if (next && !outgoing.headersSent) return next(error);
      writeLog("error", error);
      outgoing.destroy(error as Error);
    });
  };
}

async function handle(
  { layer, proxies, rewrite, noteUnrouted }: Settings,
  incoming: Mounted,
  outgoing: NodeResponse,
  next?: NodeNext,
): Promise<void> {
  // A Request cannot have this method.
  if (incoming.method === "TRACE") return next ? next() : writeResponse(plainText(501, "Not Implemented"), outgoing);
  const sent = readAddress(incoming, proxies);
  if (!sent) return writeResponse(badHost(), outgoing);
  const address = inheritOrigin(incoming, sent, proxies);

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
    return placeholderFor(handed);
  };
  const { own, leave } = joinVisit(request, incoming, outgoing, address);
  if (next || incoming.originalUrl) noteForeignRouting(request, target);
  let response = await attempt(
    () => answer(layer, request, last, own, next ? undefined : reportFailure),
    (error) => {
      ROLL_BACK.get(request)?.rollBack();
      if (!outgoing.headersSent) setHeaders(failureHeaders(request, error), outgoing);
      throw error;
    },
  );
  const work = takeWork(request);
  if (response.headers.get("content-type") === UNANSWERED_TYPE) {
    // With another status it is a layer's refusal that borrowed the headers.
    if (next && passed && response.status === 404) {
      workBeforeHead(work, request, outgoing);
      unread?.giveBack();
      leave(passed);
      if (passed.url !== request.url) {
        const path = stateOf(request).base + pathnameOf(request.url);
        if (rewrite) incoming.url = pathnameOf(passed.url) + searchOf(passed.url);
        else outgoing.once("finish", () => outgoing.statusCode === 404 && noteUnrouted(request, path));
      }
      applyChanges(incoming, changedHeaders(Object.fromEntries(headers), Object.fromEntries(passed.headers)));
      setHeaders(
        [...response.headers].filter(([name]) => name !== "content-type"),
        outgoing,
      );
      return next();
    }
    response = amend(request, response, (copied) => copied.set("content-type", PLAIN_TEXT));
    await doWork(work, request, response.headers, response.status);
  } else if (work.length > 0) {
    // If a layer has answered in place of the later routes, those below it have still seen a 404.
    await doWork(work, request, new Headers(), 404);
  }

  unread?.drainAfter(outgoing);
  await writeOrFail(response, request, outgoing);
}
