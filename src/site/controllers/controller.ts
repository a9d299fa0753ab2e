import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { checkCanonicalPath } from "../../core/canonical-path.ts";
import { compose } from "../../core/compose.ts";
import type { Layer, Next } from "../../core/contract.ts";
import { pathOf, stateOf } from "../../core/visit.ts";
import { malformedPath } from "../../http/response.ts";
import { INSPECTION } from "../inspection.ts";
import type { Action } from "./action.ts";
import { type BodyLimits, resolveLimits } from "./body/limits.ts";
import { type Vars as AnyVars, Context } from "./context.ts";
import { dispatch, PHASES, type Plan, type Step } from "./dispatch.ts";
import { type Extracted, prefixReader, type SegmentPattern } from "./patterns.ts";
import { ROUTES, Route } from "./route.ts";
import type { MediaTypeEncoder } from "./success.ts";

export interface ControllerOptions {
  /** What `body()`, `form()` and `query()` accept. */
  limits?: Partial<BodyLimits>;
}

/** A layer that is built up by its methods. In a pattern, `:name` or `*` is one segment, and `**` any number. */
export interface Controller<Vars> {
  (request: Request, next: Next): Response | Promise<Response>;
  /** Wraps the rest of this controller, and all that comes after it. */
  use(layer: Layer): Controller<Vars>;
  /** Takes leading segments off the path and puts their values in `vars`. No match leaves the path alone. */
  extractPrefix<Patterns extends Record<string, SegmentPattern>>(
    patterns: Patterns,
    action?: Action<Vars & Extracted<Patterns>>,
  ): Controller<Vars & Extracted<Patterns>>;
  before(action: Action<Vars>): Controller<Vars>;
  /** Any method. */
  on<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  /** GET and HEAD. */
  get<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  post<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  put<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  patch<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  delete<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern>): Controller<Vars>;
  /** Runs when no action matched. */
  otherwise(action: Action<Vars>): Controller<Vars>;
  /** Runs last, also when an action has answered or thrown. */
  after(action: Action<Vars>): Controller<Vars>;
  /** Lets `succeed` answer in another media type when `Accept` prefers it. */
  mediaType<Value = unknown>(type: string, encode: (value: Value) => ReturnType<MediaTypeEncoder>): Controller<Vars>;
}

/**
 * Starts a controller: the default export of a folder's `controller.ts`, or a layer by itself.
 *
 * @example
 * export default controller<{ user: User }>()
 *   .get(":id", async ({ params, vars, render }) => {
 *     vars.user = await users.find(params.id);
 *     return render("_show");
 *   });
 */
export function controller<Vars extends object = Record<string, unknown>>(
  options: ControllerOptions = {},
): Controller<Vars> {
  checkNames(options, "controller", ["limits"]);
  const routes: Route[] = [];
  const settings = { limits: resolveLimits(options.limits), encoders: new Map<string, MediaTypeEncoder>(), routes };
  const plan: Plan = { main: [], after: [], routes, named: [] };
  let wrapper: Layer | undefined;

  const layer = builtIn((request, next) => {
    if (pathOf(request).malformed) return malformedPath();
    checkCanonicalPath(request);
    const { depth } = stateOf(request);
    if (!wrapper) return dispatch(plan, new Context(request, depth, settings), next);
    return wrapper(request, (handed = request) => dispatch(plan, new Context(handed, depth, settings), next));
  });

  const hook = (phase: Step["phase"], applies?: Step["applies"]) => (action: Action<AnyVars>) => {
    const steps = phase === "after" ? plan.after : plan.main;
    steps.push({ phase, applies, action: checkAction(action) });
    steps.sort((first, second) => PHASES.indexOf(first.phase) - PHASES.indexOf(second.phase));
    return built;
  };
  const route = (methods?: string[]) => (pattern: string, action: Action<AnyVars>) => {
    const added = new Route(pattern, methods);
    routes.push(added);
    if (!added.pattern.endsWith("*")) plan.named.push(added);
    return hook("action", (context) => context.match(added))(action);
  };

  // The type of `vars` is not checked: at run time every controller shares one plain object.
  const built: unknown = Object.assign(layer, {
    use(added: Layer) {
      wrapper = wrapper ? compose(wrapper, added) : compose(added);
      return built;
    },
    extractPrefix: (patterns: Record<string, SegmentPattern>, action: Action<AnyVars> = () => {}) =>
      hook("prefix")(prefixRule(patterns, checkAction(action))),
    before: hook("before"),
    on: route(),
    get: route(["GET", "HEAD"]),
    post: route(["POST"]),
    put: route(["PUT"]),
    patch: route(["PATCH"]),
    delete: route(["DELETE"]),
    otherwise: hook("otherwise", (context) => !context.route),
    after: hook("after"),
    mediaType(type: string, encode: MediaTypeEncoder) {
      const valid = /^[\w.+-]+\/[\w.+-]+$/.test(type) && typeof encode === "function";
      checkOption(valid, "mediaType", 'give a type such as "text/csv", and a function that writes a value in it.');
      settings.encoders.set(type.toLowerCase(), encode);
      return built;
    },
  });
  ROUTES.set(layer, routes);
  return built as Controller<Vars>;
}

function prefixRule(patterns: Record<string, SegmentPattern>, action: Action<AnyVars>): Action<AnyVars> {
  const read = prefixReader(patterns);
  return (context) => {
    const values = read(context.path);
    const inspection = INSPECTION.get((context as Context).arrived);
    if (inspection && !values) inspection.missedPrefix = true;
    if (!values) return undefined;
    for (const [name, value] of values) context.vars[name] = value;
    (context as Context).notePrefix(values.map(([name]) => name));
    (context as Context).path = context.path.slice(values.length);
    return action(context);
  };
}

function checkAction(action: Action<AnyVars>): Action<AnyVars> {
  checkOption(typeof action === "function", "controller", "an action must be a function, given after its pattern.");
  return action;
}
