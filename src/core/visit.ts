import type { Awaitable } from "../base/awaitable.ts";
import { Stamp } from "../base/stamp.ts";
import { type Path, pathnameOf, readPath, withPathname } from "../http/path.ts";
import { copyRequest, isGetOrHead } from "../http/request.ts";
import type { Host } from "./host.ts";
import { EMPTY, replay, Scope } from "./scope.ts";
import { sourceHost } from "./source-host.ts";

/** Follows a visit's response to its end. Whatever waits for that end sets it, so other apps do not carry the code. */
export interface Watcher {
  /** Returns the response to give the host. */
  watch(request: Request, visit: Visit, response: Response): Awaitable<Response>;
  /** Ends a visit whose error is left to the host, which will send an answer that we never see. */
  abandon(visit: Visit): void;
}

/** One exchange with a visitor. It stores what is the same for all of its requests, however a layer branches. */
export class Visit {
  /** The request as it arrived. */
  readonly request: Request;
  /** The second and third arguments of `fetch`. */
  env: unknown;
  context: unknown;
  /** An adapter sets this in place of `context` if its host is slow to supply one. Read both through `contextOf`. */
  findContext: (() => unknown) | undefined;
  host: Host;
  /** The URL that the visitor asked for. An adapter sets it when its host has rewritten the request's. */
  url: string;
  /** An adapter sets this when a proxy that it trusts has named the client. */
  clientAddress: string | undefined;
  /** The path of the visitor's URL, once something has read it. */
  path: Path | undefined;
  /** Whether another framework's router has seen the path in a spelling that it may read differently from us. */
  isAmbiguous = false;
  /** True if no app has begun this visit, and it exists only because a key was read or set on its request. */
  isImplicit = false;
  /** Set once the app has answered, so that a `Request` which is sent again starts afresh. */
  answered = false;
  /** The response that our layers have made or copied last, unless a user's layer or Hono's routes have had it since. */
  latest: Response | undefined;
  /** Whether a page is still being rendered when its head is sent. */
  hasDeferredPage = false;
  /** The reason why no cache may share the answer, such as that something has asked for the session. */
  declare personal?: string;
  watcher: Watcher | undefined;
  /** Whether an `onError` wants to hear of a body that fails. */
  watchesBody = false;
  /** The failures that have been reported, each of which must be reported only once. */
  reported: Set<unknown> | undefined;
  /** The callbacks of `onFinish` that have yet to be called. */
  finishers: (() => void)[] | undefined;

  constructor(request: Request, env?: unknown, context?: unknown, host: Host = sourceHost) {
    this.request = request;
    this.env = env;
    this.context = context;
    this.host = host;
    this.url = request.url;
  }
}

export function contextOf(visit: Visit): unknown {
  return visit.context ?? visit.findContext?.();
}

/** The state of one `Request` object. A rewritten request has its own, with the same visit. */
export interface State {
  readonly visit: Visit;
  scope: Scope;
  /** The prefixes that mounts have taken off the path, percent-encoded, with no slash at the end. */
  readonly base: string;
  path: Path | undefined;
  /** How many segments of the path name the folder that the running layer belongs to. */
  depth: number;
  /** The parsed body. A body can be read only once, so all requests that have the same body share this object. */
  upload: { parsed?: unknown } | undefined;
  /** Identifies the subrequest, such as the one for an error page, that this request is or was handed on from. */
  subrequest: object | undefined;
}

/**
 * Works as a `WeakMap` from requests to their state: no other code can see or reach an entry. A real
 * `WeakMap` keeps V8 from collecting each request while it is young, which costs more than all the layers do.
 */
class SideTable extends Stamp {
  #state: State | undefined;

  static get(request: Request): State | undefined {
    return #state in request ? request.#state : undefined;
  }

  static set(request: Request, state: State): State {
    (#state in request ? request : new SideTable(request)).#state = state;
    return state;
  }
}

/** Attaches a request to a visit, with an empty scope. */
export function attach(request: Request, visit: Visit, base: string): State {
  const scope = new Scope();
  return SideTable.set(request, {
    visit,
    scope,
    base,
    path: undefined,
    depth: 0,
    upload: undefined,
    subrequest: undefined,
  });
}

function attachLike(request: Request, from: State, base: string, depth: number, hasSameBody: boolean): State {
  if (hasSameBody) from.upload ??= {};
  const { visit, scope, subrequest } = from;
  const upload = hasSameBody ? from.upload : undefined;
  return SideTable.set(request, { visit, scope, base, path: undefined, depth, upload, subrequest });
}

/** The request's state. One that no app has seen gets an implicit visit here. */
export function stateOf(request: Request): State {
  const known = SideTable.get(request);
  if (known) return known;
  refuseHostObject(request);
  const state = attach(request, new Visit(request), "");
  state.visit.isImplicit = true;
  return state;
}

/** Throws for Hono's `c` or `c.req` and for Node's `req`, which a layer that has no adapter gets in place of a request. */
function refuseHostObject(request: Request): void {
  if (!("req" in request || "raw" in request || "rawHeaders" in request)) return;
  if (typeof request.headers?.get === "function") return;
  throw new TypeError(
    "This is no Request. Wrap a layer in toHono or toNode, and give a function c.req.raw in Hono, or getRequest(req) in Express.",
  );
}

/** Starts a visit and returns it. If one is under way, as when a layer calls another app, it returns `undefined`. */
export function beginVisit(
  request: Request,
  env?: unknown,
  context?: unknown,
  host: Host = sourceHost,
): Visit | undefined {
  const earlier = SideTable.get(request)?.visit;
  if (earlier?.isImplicit) return Object.assign(earlier, { env, context, host, isImplicit: false });
  if (earlier?.answered === false) return undefined;
  return attach(request, new Visit(request, env, context, host), "").visit;
}

export function pathOf(request: Request): Path {
  const state = stateOf(request);
  state.path ??= readPath(pathnameOf(request.url));
  return state.path;
}

/**
 * Makes `to`, which is handed on in place of `from`, part of the same visit. Keys that were already set on `to` are
 * kept. `to` shares the scope of `from`. With `isBranch` it gets a scope of its own, which starts with only those keys.
 */
export function inheritState(from: Request, to: Request, isBranch = false): Request {
  if (to === from) return to;
  const parent = stateOf(from);
  const earlier = SideTable.get(to);
  // A cache's refresh is a subrequest that has a visit of its own.
  if (earlier?.visit === parent.visit || earlier?.subrequest) return to;
  const given = earlier?.visit.isImplicit ? earlier.scope : undefined;
  // A layer may hand on one constant request for all visitors, who must not share its state.
  const own = earlier && !given && !to.body ? new Request(to) : to;
  const state = attachLike(own, parent, parent.base, parent.depth, !isGetOrHead(to) && to.body === from.body);
  if (isBranch) state.scope = Object.assign(given ?? new Scope(), { origin: EMPTY });
  else if (given) state.scope.restore(replay(EMPTY, given.snapshot(), state.scope.snapshot()));
  return own;
}

/** The platform's own `Request`, with the same state. Users' code must get this, never a server's light request. */
export function nativeRequest(request: Request): Request {
  const state = stateOf(request);
  const native = state.visit.host.nativeRequest?.(request) ?? request;
  if (native !== request) SideTable.set(native, state);
  return native;
}

/** Returns a copy of the request for another URL, which shares the original's scope. */
export function relocate(request: Request, url: string, base: string, depth = 0): Request {
  const state = stateOf(request);
  const moved = state.visit.host.moveRequest?.(request, url) ?? copyRequest(request, url);
  attachLike(moved, state, base, depth, !isGetOrHead(request));
  return moved;
}

/** Returns a copy of the request for another percent-encoded path, which shares the original's scope. */
export function withPath(request: Request, pathname: string, base: string = stateOf(request).base): Request {
  return relocate(request, withPathname(request.url, pathname), base);
}

/** Makes `to`, which an adapter has built afresh from its host's request, go on where `from` left off. */
export function continueVisit(from: Request, to: Request, base: string): void {
  attachLike(to, stateOf(from), base, 0, false);
}

/** Makes `to` a subrequest of `from`. It goes on in the same scope, and so sees what was set below `from`. */
export function beginSubrequest(from: Request, to: Request): Request {
  const parent = stateOf(from);
  attachLike(to, parent, parent.base, parent.depth, false).subrequest = {};
  return to;
}

/**
 * Tells whether a layer made this request on the visitor's behalf, as `errorPages` does for its page. A counter must
 * not count it.
 *
 * @example
 * if (!isSubrequest(request)) visits++;
 */
export function isSubrequest(request: Request): boolean {
  return stateOf(request).subrequest !== undefined;
}

/**
 * Returns the URL that the visitor asked for, before any layer rewrote the path. Each call gives a new copy.
 *
 * @example
 * getUrl(request).pathname; // "/de/welcome", where request.url ends in "/welcome"
 */
export function getUrl(request: Request): URL {
  return new URL(stateOf(request).visit.url);
}
