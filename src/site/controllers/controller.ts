import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { checkCanonicalPath } from "../../core/canonical-path.ts";
import { compose } from "../../core/compose.ts";
import type { Layer, Next } from "../../core/contract.ts";
import { pathOf, stateOf } from "../../core/visit.ts";
import { malformedPath } from "../../http/response.ts";
import type { Uploads } from "../../layers/uploads/index.ts";
import type { Spooler } from "../../layers/uploads/spooling.ts";
import { INSPECTION } from "../inspection.ts";
import type { Action } from "./action.ts";
import { type BodyLimits, resolveLimits } from "./body/limits.ts";
import { type Vars as AnyVars, Context } from "./context.ts";
import { dispatch, PHASES, type Plan, type Step } from "./dispatch.ts";
import { type Extracted, prefixReader, type SegmentPattern } from "./patterns.ts";
import { PREFIXES, ROUTES, Route } from "./route.ts";
import type { MediaTypeEncoder } from "./success.ts";

/** The options of `controller`. */
export interface ControllerOptions {
  /** What `body()`, `form()` and `query()` accept. */
  limits?: Partial<BodyLimits>;
  /** Where the files of a form stream to: `diskUploads(folder)` or `r2Uploads(bucket)`. Default: none, so they are held in memory. */
  uploads?: Uploads;
  /** With `lf`, `form()` gives each line break as one character, which is how `maxlength` counts it. Default: as it was sent. */
  newlines?: "lf";
}

/**
 * A layer that runs actions, which you add by chaining its methods. In a pattern, `:name` or `*` is one segment, and
 * `**` any number.
 */
export interface Controller<Vars, Folders extends string = never> {
  (request: Request, next: Next): Response | Promise<Response>;
  /** Wraps the rest of this controller, and all that comes after it. */
  use(layer: Layer): Controller<Vars, Folders>;
  /** Takes leading segments off the path and puts their values in `vars`. No match leaves the path alone. */
  extractPrefix<Patterns extends Record<string, SegmentPattern>>(
    patterns: Patterns,
    action?: Action<Vars & Extracted<Patterns>, string, Folders>,
  ): Controller<Vars & Extracted<Patterns>, Folders>;
  before(action: Action<Vars, string, Folders>): Controller<Vars, Folders>;
  /** Any method. */
  on<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  /** GET and HEAD. */
  get<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  post<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  put<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  patch<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  delete<Pattern extends string>(pattern: Pattern, action: Action<Vars, Pattern, Folders>): Controller<Vars, Folders>;
  /** Runs when no action matched. */
  otherwise(action: Action<Vars, string, Folders>): Controller<Vars, Folders>;
  /** Runs last, also when an action has answered or thrown. */
  after(action: Action<Vars, string, Folders>): Controller<Vars, Folders>;
  /** Lets `succeed` answer in another media type when `Accept` prefers it. */
  mediaType<Value = unknown>(
    type: string,
    encode: (value: Value) => ReturnType<MediaTypeEncoder>,
  ): Controller<Vars, Folders>;
}

/** Any controller, by a member that variables will not have. */
type Outer = { readonly extractPrefix: unknown };

/** The `vars` of an outer controller, with those that are added to its type. */
type VarsBelow<Type> = Type extends Controller<infer Vars, infer _> ? Vars & Omit<Type, keyof Controller<Vars>> : never;
type FoldersAbove<Type> = Type extends Controller<infer _, infer Folders> ? Folders : never;

/**
 * Makes a controller, which runs actions by method and path, as a folder's `controller.ts` or as a layer by itself.
 *
 * @example
 * export default controller<{ user: User }>()
 *   .get(":id", async ({ params, vars, render }) => {
 *     vars.user = await users.find(params.id);
 *     return render("_show");
 *   });
 */
export function controller(options?: ControllerOptions): Controller<Record<string, unknown>>;
/**
 * Starts a controller that has the types of an outer one's `vars` and `params`. `Folders` names the `[name]` folders
 * between the two.
 *
 * @example
 * import type team from "../../controller.ts";
 * export default controller<typeof team & { ticket: Ticket }, "id">();
 */
export function controller<Type extends Outer, Folders extends string = never>(
  options?: ControllerOptions,
): Controller<VarsBelow<Type>, FoldersAbove<Type> | Folders>;
/**
 * Starts a controller whose `vars` have a type. `Folders` names the `[name]` folders that it is in.
 *
 * @example
 * export default controller<{ team: Team }, "team">();
 */
export function controller<Vars extends object = Record<string, unknown>, Folders extends string = never>(
  options?: ControllerOptions,
): Controller<Vars, Folders>;
export function controller(options: ControllerOptions = {}): unknown {
  checkNames(options, "controller", ["limits", "uploads", "newlines"]);
  const { newlines } = options;
  const uploads = options.uploads as Spooler | undefined;
  checkOption(
    uploads === undefined || uploads?.spoolDuring,
    "controller",
    "uploads must come from diskUploads or r2Uploads.",
  );
  checkOption(newlines === undefined || newlines === "lf", "controller", 'newlines must be "lf", or left out.');
  const limits = resolveLimits(options.limits, uploads !== undefined);
  const routes: Route[] = [];
  const settings = { limits, newlines, encoders: new Map<string, MediaTypeEncoder>(), routes };
  const plan: Plan = { main: [], after: [], routes, named: [] };
  let wrapper: Layer | undefined;

  const run: Layer = (request, next) => {
    if (pathOf(request).malformed) return malformedPath();
    checkCanonicalPath(request);
    const { depth } = stateOf(request);
    if (!wrapper) return dispatch(plan, new Context(request, depth, settings), next);
    return wrapper(request, (handed = request) => dispatch(plan, new Context(handed, depth, settings), next));
  };
  const layer = builtIn(uploads ? (request, next) => uploads.spoolDuring(request, () => run(request, next)) : run);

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
    extractPrefix(patterns: Record<string, SegmentPattern>, action: Action<AnyVars> = () => {}) {
      const rule = prefixRule(patterns, checkAction(action));
      PREFIXES.set(layer, [...(PREFIXES.get(layer) ?? []), ...Object.keys(patterns)]);
      return hook("prefix")(rule);
    },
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
  return built;
}

function prefixRule(patterns: Record<string, SegmentPattern>, action: Action<AnyVars>): Action<AnyVars> {
  const read = prefixReader(patterns);
  return (context) => {
    const values = read(context.path);
    const inspection = INSPECTION.get((context as Context).arrived);
    if (inspection && !values) inspection.missedPrefix = true;
    if (!values) return undefined;
    for (const [name, value] of values) context.vars[name] = value;
    (context as Context).takePrefix(values.map(([name]) => name));
    return action(context);
  };
}

function checkAction(action: Action<AnyVars>): Action<AnyVars> {
  checkOption(typeof action === "function", "controller", "an action must be a function, given after its pattern.");
  return action;
}
