import { type Awaitable, andThen, attempt, firstOf } from "../../core/awaitable.ts";
import type { Next } from "../../core/contract.ts";
import { copyResponse, mergeHeaders } from "../../core/response.ts";
import { stateOf } from "../../core/state.ts";
import type { Action } from "./action.ts";
import type { Context, Vars } from "./context.ts";

export interface Route {
  /** Any, when there are none. */
  readonly methods: readonly string[] | undefined;
  readonly matches: (path: readonly string[]) => boolean;
  readonly action: Action<Vars>;
}

/** What a controller was told to do, phase by phase. */
export interface Plan {
  /** The `extractPrefix` rules, then the `before` hooks. */
  readonly prefixes: Action<Vars>[];
  readonly before: Action<Vars>[];
  readonly routes: Route[];
  readonly otherwise: Action<Vars>[];
  readonly after: Action<Vars>[];
}

type Answer = Awaitable<Response | undefined>;

/** Runs a controller's phases, then sends its answer or hands the request on. */
export function dispatch(plan: Plan, context: Context, next: Next): Awaitable<Response> {
  const answer = plan.after.length === 0 ? act(plan, context) : actThenAfter(plan, context);
  return andThen(answer, (own) => {
    if (own) return withPageHeaders(context.request, own, true);
    return andThen(next(context.onward()), (response) => withPageHeaders(context.request, response, false));
  });
}

function act(plan: Plan, context: Context): Answer {
  const early = andThen(runAll(plan.prefixes, context), (answer) => answer ?? runAll(plan.before, context));
  return andThen(early, (answer) => {
    if (answer || context.ignored) return answer;
    const { request, path } = context;
    const actions: Action<Vars>[] = [];
    for (const { methods, matches, action } of plan.routes) {
      if ((!methods || methods.includes(request.method)) && matches(path)) actions.push(action);
    }
    if (actions.length === 0) return runAll(plan.otherwise, context);
    stateOf(request).visit.acted = true;
    return runAll(actions, context);
  });
}

function actThenAfter(plan: Plan, context: Context): Answer {
  const acted = attempt(
    () => act(plan, context),
    (error) => andThen(runAll(plan.after, context), () => rethrow(error)),
  );
  return andThen(acted, (answer) => andThen(runAll(plan.after, context), (late) => late ?? answer));
}

function runAll(actions: readonly Action<Vars>[], context: Context): Answer {
  return actions.length === 0 ? undefined : firstOf(actions, (action) => run(action, context));
}

function run(action: Action<Vars>, context: Context): Answer {
  if (context.ignored) return undefined;
  return attempt(
    // Like a callback's, an action's value counts only if it is an answer: `({ vars }) => vars.list.push(1)` is none.
    () => andThen(action(context), (outcome) => (outcome instanceof Response ? outcome : undefined)),
    (error) => (error instanceof Response ? error : rethrow(error)),
  );
}

function rethrow(error: unknown): never {
  throw error;
}

/** Headers that were meant for a page go on whatever answers in its place. An action's own answer keeps its own. */
function withPageHeaders(request: Request, response: Response, isOwn: boolean): Response {
  const { visit } = stateOf(request);
  if (!visit.page) return response;
  const pending = visit.page.headers;
  visit.page = undefined;
  for (const name of [...pending.keys()]) {
    const isKept = isOwn ? name !== "set-cookie" && name !== "vary" : name === "content-type";
    if (isKept && response.headers.has(name)) pending.delete(name);
  }
  const copy = copyResponse(response);
  mergeHeaders(copy.headers, pending);
  return copy;
}
