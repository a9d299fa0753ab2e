import { type Awaitable, attempt, isPromise } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";
import { onWorkerd } from "../base/runtime.ts";
import { isByteStream } from "../http/body.ts";
import { reportLateFailure } from "./failure.ts";
import { getPlatform } from "./platform.ts";
import { stateOf, type Visit, type Watcher } from "./visit.ts";
import { watchBody } from "./watch-body.ts";

/** Node's `ServerResponse`, which our server and Hono's both pass in `env`. */
interface Outgoing {
  readonly destroyed?: boolean;
  readonly stream?: { readonly destroyed: boolean };
  once(event: "close", listener: () => void): unknown;
}

const WATCHER: Watcher = { watch, abandon };

/**
 * Calls `callback` once: when the response's last byte has been handed to the server, its body has failed, or the client
 * has left. Call this before you return the response. What the callback throws is reported.
 *
 * @example
 * const connection = await pool.connect();
 * onFinish(request, () => connection.release());
 */
export function onFinish(request: Request, callback: () => unknown): void {
  checkOption(typeof callback === "function", "onFinish", "give the request, and a function.");
  const { visit, scope } = stateOf(request);
  const outgoing = outgoingOf(visit);
  // The response may have gone to the server already, as when a time-out above has answered in this layer's place.
  const isLate = visit.answered && !outgoing && !visit.finishers;
  checkOption(!isLate || !scope.isPinned, "onFinish", "call it before the streaming response is returned.");
  const finisher = (): void => {
    const work = attempt(callback, (error) => reportLateFailure(request, error));
    if (isPromise(work)) getPlatform(request).waitUntil(work);
  };
  // The list is empty once the visit has finished.
  if (isLate || visit.finishers?.length === 0) return void queueMicrotask(finisher);
  if (visit.finishers) return void visit.finishers.push(finisher);

  visit.finishers = [finisher];
  visit.watcher = WATCHER;
  const end = (): void => runFinishers(visit);
  if (outgoing ? (outgoing.stream ?? outgoing).destroyed : visit.request.signal.aborted) queueMicrotask(end);
  else if (outgoing) outgoing.once("close", end);
  else visit.request.signal.addEventListener("abort", end);
}

/** Has a failure of the response's body reported, also where the server would not do that. */
export function watchForFailure(request: Request): void {
  const { visit } = stateOf(request);
  visit.watchesBody = true;
  visit.watcher = WATCHER;
}

/** The body is watched if a callback waits for its end or for its failure. */
function watch(request: Request, visit: Visit, response: Response): Awaitable<Response> {
  const awaitsEnd = visit.finishers !== undefined && !outgoingOf(visit);
  if (!awaitsEnd && (!visit.watchesBody || visit.host.reportsBodies)) return response;
  const end = (): void => {
    if (awaitsEnd) runFinishers(visit);
  };
  // Headers come first, as Bun forgets a content type that it inferred once the body has been touched.
  const body = response.headers && visit.host.wholeBodyOf(response) === undefined ? response.body : null;
  if (!body || body.locked) {
    queueMicrotask(end);
    return response;
  }
  // Workers pipes its own streams, such as a file's, at no cost in CPU time. It logs their failures itself.
  if (!awaitsEnd && onWorkerd && isByteStream(body)) return response;
  const onError = (error: unknown): void => {
    if (visit.watchesBody) reportLateFailure(request, error);
    end();
  };
  return watchBody(response, { onEnd: end, onCancel: end, onError });
}

function abandon(visit: Visit): void {
  if (!outgoingOf(visit)) runFinishers(visit);
}

/** The callbacks run in reverse order, as a later one may need what an earlier one releases. */
function runFinishers({ finishers = [] }: Visit): void {
  for (const finisher of finishers.splice(0).reverse()) finisher();
}

function outgoingOf({ env }: Visit): Outgoing | undefined {
  const outgoing = (env as { outgoing?: Partial<Outgoing> } | undefined)?.outgoing;
  return typeof outgoing?.once === "function" && "writeHead" in outgoing ? (outgoing as Outgoing) : undefined;
}
