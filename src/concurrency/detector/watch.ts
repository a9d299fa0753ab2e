import { checkOption } from "../../base/options.ts";
import { checkRules, type RaceRules, rulesFor } from "./rules.ts";
import { Watcher } from "./watcher.ts";

const enablers = new Set<object>();
const proxies = new WeakMap<object, object>();

const isOn = (): boolean => enablers.size > 0;

/**
 * Turns the race detector on for objects that are watched from now on. Returns a function that undoes this call.
 *
 * @example
 * enableRaceDetection();
 * const { default: app } = await import("./app.ts");
 */
export function enableRaceDetection(): () => void {
  const token = {};
  enablers.add(token);
  return () => void enablers.delete(token);
}

/**
 * Marks an object as shared between tasks, so that the race detector checks its use. With detection on, it returns a
 * proxy that throws `ViolationError` at a race. With detection off, it returns the object itself.
 *
 * @example
 * const totals = watch({ votes: 0 }, { name: "totals" });
 */
export function watch<Target extends object>(
  target: Target,
  rules?: RaceRules<NoInfer<Extract<keyof Target, string>>>,
): Target {
  checkOption(Object(target) === target, "watch", "give an object. A lone value can go in one: watch({ count: 0 }).");
  if (rules !== undefined) checkRules(rules, "watch");
  if (!isOn() || Object.isFrozen(target)) return target;

  const known = proxies.get(target);
  if (known) return known as Target;
  const resolved = rulesFor(target, rules ?? {});
  if (resolved.safe === true) return target;
  const { proxy } = new Watcher(target, resolved, isOn);
  proxies.set(target, proxy).set(proxy, proxy);
  return proxy;
}
