import { type Path, pathnameOf, pathStart, readPath, searchOf } from "../http/path.ts";
import type { LocaleChoice } from "../site/locale.ts";
import type { Session } from "../site/session.ts";
import type { Survey } from "../site/survey.ts";
import { SideTable } from "./side-table.ts";

/** What a controller or a template says about the page to come. */
export interface PageResponse {
  status: number;
  readonly headers: Headers;
}

/** What the layers know about one exchange with a visitor, however often its request is rewritten. */
export class Visit {
  /** The request as it arrived. */
  readonly request: Request;
  /** The second and third arguments of `fetch`. */
  env: unknown;
  context: unknown;
  /** The URL that the visitor asked for. An adapter sets it when its host has rewritten the request's. */
  url: string;
  /** Set once the app has answered, so that a `Request` which is sent again starts afresh. */
  answered = false;
  /** Set once an error page is asked for. That request is not the visitor's, so no host's routes may take it. */
  failed = false;
  vars: Record<string, unknown> | undefined;
  locale: LocaleChoice | undefined;
  openSession: (() => Promise<Session>) | undefined;
  /** The status and headers of the page to come, once something has asked for them. */
  page: PageResponse | undefined;
  /** Whether a controller's action ran, which lets a page answer any method. */
  acted = false;
  /** The parsed body, kept because a body can be read only once. */
  body: Promise<unknown> | undefined;
  survey: Survey | undefined;
  /** Set by `upgradeWebSocket`. It is handed the last word of the layers, and gives what the host needs. */
  upgrade: ((response: Response) => Response) | undefined;

  constructor(request: Request, env?: unknown, context?: unknown) {
    this.request = request;
    this.env = env;
    this.context = context;
    this.url = request.url;
  }
}

/** What is kept beside one `Request`. */
export interface State {
  readonly visit: Visit;
  /** The prefixes that mounts have taken off the path, percent-encoded, with no slash at the end. */
  readonly base: string;
  path: Path | undefined;
  /** How many segments of the path name the folder of the controller that is running. */
  depth: number;
}

export function attach(request: Request, visit: Visit, base: string): State {
  const state: State = { visit, base, path: undefined, depth: 0 };
  SideTable.set(request, state);
  return state;
}

/** The request's state. A layer that is used alone starts the visit here. */
export function stateOf(request: Request): State {
  return SideTable.get(request) ?? attach(request, new Visit(request), "");
}

/** The state of a request that some app is working on right now. */
export function activeState(request: Request): State | undefined {
  const state = SideTable.get(request);
  return state?.visit.answered ? undefined : state;
}

/** Starts a visit, unless one is under way: an app that a layer or an adapter calls takes part in that one. */
export function beginVisit(request: Request, env?: unknown, context?: unknown): Visit | undefined {
  return activeState(request) ? undefined : attach(request, new Visit(request, env, context), "").visit;
}

export function pathOf(request: Request): Path {
  const state = stateOf(request);
  state.path ??= readPath(pathnameOf(request.url));
  return state.path;
}

/** Makes `to`, which a layer hands on in place of `from`, part of the same visit. */
export function follow(from: Request, to: Request): Request {
  if (to === from) return to;
  const { visit, base, depth } = stateOf(from);
  if (SideTable.get(to)?.visit !== visit) attach(to, visit, base).depth = depth;
  return to;
}

let moveCheaply = (_request: Request, _url: string): Request | undefined => undefined;

/** Lets a server supply a cheaper way to give some of its requests another URL. */
export function useRequestMover(mover: typeof moveCheaply): void {
  moveCheaply = mover;
}

function move(request: Request, url: string): Request {
  if (!request.bodyUsed) return new Request(url, request);
  const { method, headers, signal } = request;
  return new Request(url, { method, headers, signal });
}

/** The same request, in the same visit, for another percent-encoded path. */
export function rewrite(request: Request, pathname: string, base: string = stateOf(request).base): Request {
  const url = request.url.slice(0, pathStart(request.url)) + pathname + searchOf(request.url);
  const rewritten = moveCheaply(request, url) ?? move(request, url);
  attach(rewritten, stateOf(request).visit, base);
  return rewritten;
}

/**
 * The variables that controllers and the page share for this request.
 *
 * @example
 * const greet: Layer = (request, next) => { getVars(request).greeting = "Hello"; return next(); };
 */
export function getVars<Vars extends object = Record<string, unknown>>(request: Request): Vars {
  const { visit } = stateOf(request);
  visit.vars ??= {};
  return visit.vars as Vars;
}

/**
 * The URL that the visitor asked for, before any layer rewrote the path. Each call gives a new copy.
 *
 * @example
 * getUrl(request).pathname; // "/de/welcome", where request.url ends in "/welcome"
 */
export function getUrl(request: Request): URL {
  return new URL(stateOf(request).visit.url);
}

export function pageResponseOf(visit: Visit): PageResponse {
  visit.page ??= { status: 200, headers: new Headers() };
  return visit.page;
}
