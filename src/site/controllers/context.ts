import type { StandardSchemaV1 } from "@standard-schema/spec";
import { isPromise } from "../../base/awaitable.ts";
import { checkOption, hasScheme } from "../../base/options.ts";
import { getUrl, nativeRequest, pathOf, withPath } from "../../core/visit.ts";
import { joinSegments } from "../../http/path.ts";
import type { RedirectStatus } from "../../kit/location.ts";
import { PARAMS } from "../../kit/params.ts";
import { redirect } from "../../kit/respond.ts";
import { getSession } from "../../layers/session/reader.ts";
import { Reference } from "../../url/reference.ts";
import { getMessages } from "../messages/lookup.ts";
import type { PageResponse } from "../page.ts";
import { ACTION_MATCHED, getVars, pageResponseOf } from "../page.ts";
import { folderWithPrefixes, notePrefix, noteRoute } from "../route.ts";
import type { ActionContext } from "./action.ts";
import { readBody } from "./body/index.ts";
import type { Limits } from "./body/limits.ts";
import { hasEntry } from "./entries.ts";
import { formReader } from "./form.ts";
import { readQuery } from "./query.ts";
import { type RenderOptions, render } from "./render.ts";
import { NO_PARAMS, type Route } from "./route.ts";
import { failure, type MediaTypeEncoder, success } from "./success.ts";

export type Vars = Record<string, unknown>;
type Members = ActionContext<Vars>;

export interface ControllerSettings {
  readonly limits: Limits;
  readonly newlines: "lf" | undefined;
  readonly encoders: ReadonlyMap<string, MediaTypeEncoder>;
  readonly routes: readonly Route[];
}

/** One request's way through one controller. Its members are getters, so an action pays only for those it names. */
export class Context implements Members {
  /** The request as our own code takes it. An action gets `request`. */
  readonly arrived: Request;
  path: readonly string[];
  readonly folderParams: Members["params"];
  params = NO_PARAMS;
  ignored = false;
  /** The latest route that has matched. */
  route: Route | undefined;
  /** The function that made an answer which the running action has yet to return. */
  unreturned: string | undefined;
  /** The latest response of `succeed`, which may hold an open stream. */
  made: Response | undefined;
  readonly #depth: number;
  readonly #settings: ControllerSettings;
  #url: URL | undefined;

  constructor(request: Request, depth: number, settings: ControllerSettings) {
    this.arrived = request;
    this.path = pathOf(request).segments.slice(depth);
    this.folderParams = PARAMS.get(request) ?? NO_PARAMS;
    this.#depth = depth;
    this.#settings = settings;
  }

  /** Whether a route is for this request. One that is gives the action its parameters, and lets the page answer any method. */
  match(route: Route): boolean {
    const params = route.takes(this.arrived.method) && this.paramsFor(route);
    if (!params) return false;
    this.params = this.folderParams === NO_PARAMS ? params : { ...this.folderParams, ...params };
    ACTION_MATCHED.set(this.arrived, true);
    this.route = route;
    // A wildcard is mostly a guard's, and names the request only if its action answers.
    if (!route.pattern.endsWith("*")) this.noteRoute();
    return true;
  }

  noteRoute(): void {
    if (this.route) noteRoute(this.arrived, this.#depth, this.route.pattern);
  }

  /** Takes the next segments off the path, one for each name. */
  takePrefix(names: readonly string[]): void {
    const { spelled } = pathOf(this.arrived);
    const start = spelled.length - this.path.length;
    notePrefix(this.arrived, this.#depth, names, spelled.slice(start, start + names.length));
    this.path = this.path.slice(names.length);
  }

  paramsFor(route: Route, path: readonly string[] = this.path): Members["params"] | undefined {
    return route.match(path, this);
  }

  isTaken(segments: readonly string[]): boolean {
    return (
      this.#settings.routes.some((route) => route.hasLiteral(segments)) || hasEntry(this.arrived, this.#depth, segments)
    );
  }

  /** The request for the layers further in, without the segments that `extractPrefix` took. */
  onward(): Request {
    const { spelled, directory } = pathOf(this.arrived);
    const left = this.path.length;
    if (this.#depth + left >= spelled.length) return this.arrived;
    const segments = [...spelled.slice(0, this.#depth), ...spelled.slice(spelled.length - left)];
    return withPath(this.arrived, joinSegments(segments, directory || left === 0));
  }

  get request(): Request {
    return nativeRequest(this.arrived);
  }

  get url(): URL {
    this.#url ??= getUrl(this.arrived);
    return this.#url;
  }

  get vars(): Vars {
    return getVars(this.arrived);
  }

  get response(): PageResponse {
    return pageResponseOf(this.arrived);
  }

  get session(): Members["session"] {
    return () => getSession(this.arrived);
  }

  get body(): Members["body"] {
    return ((schema?: StandardSchemaV1) => readBody(this.arrived, this.#settings.limits, schema)) as Members["body"];
  }

  get query(): Members["query"] {
    return ((schema?: StandardSchemaV1) => readQuery(this.arrived, this.#settings.limits, schema)) as Members["query"];
  }

  get form(): Members["form"] {
    return formReader(this.arrived, this.#settings);
  }

  get t(): Members["t"] {
    return getMessages(this.arrived);
  }

  get render(): Members["render"] {
    return (name: string, attributes: RenderOptions["attributes"] = {}) => {
      this.unreturned = "render";
      const isAtFolder = this.path.length === 0;
      const response = render(this.arrived, { name, attributes, depth: this.#depth, params: this.params, isAtFolder });
      // An action that forgets to return it is told so. That must not also end the process.
      if (isPromise(response)) response.catch(() => {});
      return response;
    };
  }

  get redirect(): Members["redirect"] {
    return (target, status) => this.#redirect(String(target), status);
  }

  get goto(): Members["goto"] {
    return (target, status) => {
      if (hasScheme(target) || target.startsWith("/")) return this.#redirect(target, status);
      const folder = joinSegments(folderWithPrefixes(this.arrived, this.#depth), true);
      return this.#redirect(new Reference({ path: folder }).resolve(target).toString(), status);
    };
  }

  get fail(): Members["fail"] {
    return (status = 400, message = "") => {
      checkOption(status >= 400 && status <= 599, "fail", `the status comes first, from 400 to 599, not ${status}.`);
      this.unreturned = "fail";
      return failure(this.arrived, message, status);
    };
  }

  get succeed(): Members["succeed"] {
    return (value, init) => {
      this.unreturned = "succeed";
      this.made = success(this.arrived, this.#settings.encoders, value, init);
      return this.made;
    };
  }

  get ignore(): Members["ignore"] {
    return () => {
      this.ignored = true;
      return undefined;
    };
  }

  #redirect(target: string, status: RedirectStatus | undefined): Response {
    this.unreturned = "redirect() or goto";
    return redirect(this.arrived, target, { status });
  }
}
