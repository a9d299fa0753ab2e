import { type Awaitable, andThen, attempt, isPromise } from "../../base/awaitable.ts";
import type { Next } from "../../core/contract.ts";
import { afterNext, asResponse, useOrDiscard } from "../../core/next.ts";
import { amend } from "../../core/respond.ts";
import { isGetOrHead } from "../../http/request.ts";
import { discard, isResponse, mergeHeaders } from "../../http/response.ts";
import { offerMethods } from "../../kit/methods.ts";
import { addSkipCheck } from "../../layers/static/guards.ts";
import { takePageResponse } from "../page.ts";
import type { Action } from "./action.ts";
import type { Context, Vars } from "./context.ts";
import type { Route } from "./route.ts";

export const PHASES = ["prefix", "before", "action", "otherwise", "after"] as const;

/** An action, and when it runs. */
export interface Step {
  readonly phase: (typeof PHASES)[number];
  readonly applies?: (context: Context) => boolean;
  readonly action: Action<Vars>;
}

/** A controller's steps, each list in the order that it runs. */
export interface Plan {
  readonly main: Step[];
  readonly after: Step[];
  readonly routes: readonly Route[];
  /** Those whose pattern does not end in a wildcard. */
  readonly named: Route[];
}

type Answer = Awaitable<Response | undefined>;

/** Runs a controller's steps, then sends its answer or hands the request on. */
export function dispatch(plan: Plan, context: Context, next: Next): Awaitable<Response> {
  const answer = plan.after.length === 0 ? run(plan.main, context) : runWithAfter(plan, context);
  if (isPromise(answer)) return answer.then((own) => conclude(own, plan, context, next));
  return conclude(answer, plan, context, next);
}

function conclude(
  own: Response | undefined,
  { routes, named }: Plan,
  context: Context,
  next: Next,
): Awaitable<Response> {
  const { arrived, path } = context;
  if (own) {
    if (context.route?.pattern.endsWith("*")) context.noteRoute();
    return withPageHeaders(arrived, own, true);
  }
  if (named.length > 0 && !context.ignored) {
    const isFor = (route: Route, segments: readonly string[]): boolean =>
      route.takes(arrived.method) && context.paramsFor(route, segments) !== undefined;
    addSkipCheck(arrived, (variant) => named.some((route) => isFor(route, variant(path)) && !isFor(route, path)));
  }
  if (routes.length > 0 && !context.ignored) offerMethods(arrived, () => methodsFor(routes, context));
  return afterNext(next, context.onward(), (response) => withPageHeaders(arrived, response, false));
}

/** A pattern such as `**` is mostly a guard's, and must not turn each missing page's 404 into a 405. */
function methodsFor(routes: readonly Route[], context: Context): string[] {
  return routes
    .filter((route) => !(route.pattern.endsWith("**") && isGetOrHead(context.arrived)) && context.paramsFor(route))
    .flatMap(({ methods }) => methods ?? []);
}

function run(steps: readonly Step[], context: Context, start = 0): Answer {
  for (let index = start; index < steps.length && !context.ignored; index++) {
    const { applies, action } = steps[index] as Step;
    context.params = context.folderParams;
    if (applies && !applies(context)) continue;
    try {
      context.unreturned = undefined;
      const outcome = action(context);
      if (isPromise(outcome)) {
        return outcome.then(
          (value) => answerIn(value, context) ?? run(steps, context, index + 1),
          (thrown) => answerFor(thrown, context),
        );
      }
      const answer = answerIn(outcome, context);
      if (answer) return answer;
    } catch (error) {
      return answerFor(error, context);
    }
  }
  return undefined;
}

/** An action's return value is ignored unless it is a `Response`, so `({ vars }) => vars.list.push(1)` goes on. */
function answerIn(outcome: unknown, context: Context): Response | undefined {
  if (isResponse(outcome)) return outcome;
  if (!context.unreturned) return undefined;
  // Continuing would let the request past a guard that forgot its `return`.
  const mistake = new TypeError(`An action called ${context.unreturned}() and did not return its answer. Add return.`);
  return answerFor(mistake, context);
}

/** What an action throws is its answer, if it is a `Response`. Otherwise any answer that it had made is discarded. */
function answerFor(thrown: unknown, { made }: Context): Response {
  if (made && !isResponse(thrown)) discard(made);
  return asResponse(thrown);
}

function runWithAfter({ main, after }: Plan, context: Context): Answer {
  const acted = attempt(
    () => run(main, context),
    (error) => andThen(run(after, context), () => asResponse(error)),
  );
  return andThen(acted, (answer) => {
    if (!answer) return run(after, context);
    return useOrDiscard(answer, () =>
      andThen(run(after, context), (late) => {
        if (late && late !== answer) discard(answer);
        return late ?? answer;
      }),
    );
  });
}

/** Headers that were meant for a page go on whatever answers in its place. An action's own answer keeps its own. */
function withPageHeaders(request: Request, response: Response, isOwn: boolean): Response {
  const pending = takePageResponse(request)?.headers;
  if (!pending) return response;
  return amend(request, response, (headers) => {
    const wanted = [...pending].filter(([name]) => {
      const isKept = isOwn ? name !== "set-cookie" && name !== "vary" : name === "content-type";
      return !(isKept && headers.has(name));
    });
    mergeHeaders(headers, wanted);
  });
}
