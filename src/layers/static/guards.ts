import { createKey } from "../../core/keys.ts";

/** Turns the segments of the request's path into those of another path. Only the last segments may change. */
export type PathVariant = (segments: readonly string[]) => readonly string[];

/** Whether a controller has an action for the other path that it did not run for the request's. */
type SkipCheck = (variant: PathVariant) => boolean;

const SKIP_CHECKS = /* @__PURE__ */ createKey<readonly SkipCheck[]>("skip checks");

/** Called by a controller that passes a request on. */
export function addSkipCheck(request: Request, check: SkipCheck): void {
  SKIP_CHECKS.set(request, [...(SKIP_CHECKS.get(request) ?? []), check]);
}

/** Whether serving another path's file for this request would bypass an action that guards that path. */
export function bypassesAction(request: Request, variant: PathVariant): boolean {
  return SKIP_CHECKS.get(request)?.some((check) => check(variant)) ?? false;
}
