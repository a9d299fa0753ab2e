import { createKey } from "../core/keys.ts";
import { type Entry, keysOf } from "../url/fields.ts";

/** One thing that is wrong with a form. As text, it is its message. */
export interface FormProblem {
  /** The field, as the HTML spells it; or nothing, for a problem of the form as a whole. */
  readonly name: string | undefined;
  readonly message: string;
}

/** A template's `form`: what was sent and what is wrong with it, once an action has refused it. */
export interface Form {
  readonly failed: boolean;
  readonly problems: readonly FormProblem[];
  /**
   * What was typed in a field, or `fallback` if no form has failed. It is a list if the name was sent more than once,
   * ends in `[]`, or has a list for a fallback. With `true` or `false` for a fallback, it is only what ticks a box.
   */
  value<Item>(name: string, fallback: readonly Item[]): readonly (string | Item)[];
  value<Fallback = undefined>(name: string, fallback?: Fallback): string | string[] | Fallback | undefined;
  /** The first message about a field. */
  problem(name: string): string | undefined;
  /**
   * The name of the file that was sent in a field, if the form was refused for another reason. A page cannot fill in a
   * file input, so it must ask for that file again. Several names are joined by commas.
   */
  lostFile(name: string): string | undefined;
}

type Path = readonly PropertyKey[];

/** How much of a form was read before a limit cut it off. */
type Extent = "all" | "start" | "none";

/** What the hidden twin of a checkbox sends, so that the box has a value also when it is not ticked. */
const UNTICKED = /^(?:|0|false|off|no?)$/i;

/** A page that shows a refused form, with no value in its password inputs. Ordinary pages are not searched. */
export function withoutPasswords(html: string): string {
  return html.replace(/<input\s(?:=\s*(?:"[^"]*"|'[^']*'|(?![\s"']))|[^=<>])*>/gi, (tag) => {
    const attributes: string[] = tag.match(/\s[^\s=>]+(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]*))?/g) ?? [];
    if (!attributes.some((each) => /^\stype\s*=\s*["']?password["'/]?$/i.test(each))) return tag;
    return `<input${attributes.filter((each) => !/^\svalue\s*=/i.test(each)).join("")}>`;
  });
}

export const FORM = /* @__PURE__ */ createKey<SentForm>("form");

/** The texts that were sent under a name; nothing if it was not. */
export type SentValues = (name: string) => readonly string[] | undefined;

export class SentForm implements Form {
  readonly problems: FormProblem[] = [];
  readonly #paths: Path[] = [];
  readonly #sent: SentValues;
  readonly #extent: Extent;
  readonly #entries: readonly Entry[];

  constructor(sent: SentValues = () => undefined, extent: Extent = "all", entries: readonly Entry[] = []) {
    this.#entries = entries;
    this.#sent = sent;
    this.#extent = extent;
  }

  get failed(): boolean {
    return this.problems.length > 0;
  }

  /** `path` leads to the field in the nested data. */
  add(path: Path, message: string, name = this.#nameOf(path)): void {
    this.#paths.push(path);
    this.problems.push(new Problem(name, message));
  }

  readonly value = ((name: string, fallback?: unknown): unknown => {
    const sent = this.#sent(name);
    if (!this.failed || (!sent && this.#wasCutOff(fallback))) return fallback;
    const values = (typeof fallback === "boolean" ? sent?.filter((value) => !UNTICKED.test(value)) : sent) ?? [];
    if (sent && values.length === 0 && typeof fallback === "boolean") return false;
    return values.length > 1 || name.endsWith("[]") || Array.isArray(fallback) ? [...values] : values[0];
  }) as Form["value"];

  readonly problem: Form["problem"] = (name) => {
    const keys = this.failed ? keysOf(name) : [];
    return this.problems[this.#paths.findIndex((path) => leadsTo(keys, path))]?.message;
  };

  readonly lostFile: Form["lostFile"] = (name) => {
    if (!this.failed || this.problem(name)) return undefined;
    const names = this.#entries.flatMap(
      ([field, value]) => (field === name && value instanceof File && value.name) || [],
    );
    return names.join(", ") || undefined;
  };

  /** Whether a missing field was lost to a limit. A missing checkbox counts as unticked, as browsers do not send those. */
  #wasCutOff(fallback: unknown): boolean {
    const isChoice = fallback === true || fallback === 1 || Array.isArray(fallback);
    return this.#extent === "none" || (this.#extent === "start" && !isChoice);
  }

  #nameOf(path: Path): string | undefined {
    const spell = ([first, ...rest]: Path): string => String(first) + rest.map((key) => `[${String(key)}]`).join("");
    if (path.length === 0) return undefined;
    const list = spell(typeof path.at(-1) === "number" ? path.slice(0, -1) : path);
    return [spell(path), `${list}[]`, list].find((name) => this.#sent(name)) ?? spell(path);
  }
}

class Problem implements FormProblem {
  readonly name: string | undefined;
  readonly message: string;

  constructor(name: string | undefined, message: string) {
    this.name = name;
    this.message = message;
  }

  toString(): string {
    return this.message;
  }
}

/** `tags` and `tags[]` both name that list and each of its items. */
function leadsTo(keys: readonly string[], path: Path): boolean {
  const named = keys.length > 1 && keys.at(-1) === "" ? keys.slice(0, -1) : keys;
  const isIndex = (step: PropertyKey): boolean => typeof step === "number" || step === "";
  return (
    path.length >= named.length &&
    path.every(
      (step, index) => (index < named.length && String(step) === named[index]) || (!named[index] && isIndex(step)),
    )
  );
}
