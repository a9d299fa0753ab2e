import { checkNames, checkOption } from "../../base/options.ts";

/**
 * The rules that tell the race detector which uses of a watched object may overlap. A class carries its own as `static
 * raceRules`.
 *
 * @example
 * watch(socket, { safe: ["address"], guards: { read: "reading", write: "writing" } });
 */
export interface RaceRules<Member extends PropertyKey = string> {
  /** What reports call the object. Default: the name of its class. */
  name?: string;
  /** Methods and properties that are never reported, or `true` for all. */
  safe?: true | readonly Member[];
  /** A guard's name for each method. Methods under different guards may overlap; one under none overlaps nothing. */
  guards?: { readonly [Name in Member]?: string };
}

export interface Rules {
  readonly name: string;
  readonly safe: true | ReadonlySet<unknown>;
  readonly guards: ReadonlyMap<unknown, unknown>;
}

export function checkRules(rules: RaceRules<PropertyKey>, owner: string): void {
  checkNames(rules, owner, ["name", "safe", "guards"]);
  const { name = "", safe = true, guards = {} } = rules;
  checkOption(typeof name === "string", owner, "name must be a string.");
  checkOption(safe === true || Array.isArray(safe), owner, 'safe must be true or a list of names, such as ["size"].');
  const named = typeof guards === "object" && guards && !Array.isArray(guards);
  const valid = named && Object.values(guards).every((guard) => typeof guard === "string");
  checkOption(valid, owner, 'guards must give each method the name of a guard, such as { read: "reading" }.');
}

/** The rules of the object's class, with those given to `watch` added. */
export function rulesFor(target: object, given: RaceRules<PropertyKey>): Rules {
  const type: { name: string; raceRules?: RaceRules } | undefined = Object.getPrototypeOf(target)?.constructor;
  const classRules = type?.raceRules ?? {};
  checkRules(classRules, `${type?.name}.raceRules`);
  const name = given.name ?? classRules.name ?? (type?.name || "Object");

  const guards = new Map(Object.entries({ ...classRules.guards, ...given.guards }));
  for (const method of guards.keys()) {
    checkOption(method in target, "watch", `guards names "${method}", which ${name} does not have.`);
  }
  if (classRules.safe === true || given.safe === true) return { name, safe: true, guards };
  return { name, safe: new Set([...(classRules.safe ?? []), ...(given.safe ?? [])]), guards };
}
