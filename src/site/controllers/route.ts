import { checkOption } from "../../base/options.ts";
import { composed } from "../../http/path.ts";

/** The parameters that a pattern names: `Params<":slug/like">` is `{ slug: string }`. */
export type Params<Pattern extends string> = string extends Pattern
  ? Readonly<Record<string, string | undefined>>
  : { readonly [Name in ParamNames<Pattern>]: string };

type ParamNames<Pattern extends string> = Pattern extends `${infer First}/${infer Rest}`
  ? ParamNames<First> | ParamNames<Rest>
  : Pattern extends `:${infer Name}`
    ? Name
    : never;

type Segments = readonly string[];

/** The pages, files and other actions in a route's folder, which take precedence over a parameter. */
export interface Neighbours {
  /** Whether the last of these segments names something else, so that it cannot be a parameter. */
  isTaken(segments: Segments): boolean;
}

const PARAMETER = /^:[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;
export const NO_PARAMS: Params<string> = Object.freeze({});

const isParameter = (part: string | undefined): boolean => part?.[0] === ":";

/** The routes of each layer that `controller()` made. */
export const ROUTES = new WeakMap<object, readonly Route[]>();

/** The names of the segments that each such layer's `extractPrefix` takes. */
export const PREFIXES = /* @__PURE__ */ new WeakMap<object, readonly string[]>();

/** The methods and the paths that an action is for. */
export class Route {
  readonly pattern: string;
  /** Nothing for any method. */
  readonly methods: readonly string[] | undefined;
  readonly #parts: Segments;
  /** The parts without a final `index`. */
  readonly #folder: Segments | undefined;
  readonly #hasParameters: boolean;

  constructor(pattern: string, methods: readonly string[] | undefined) {
    const parts = partsOf(pattern);
    this.pattern = parts.join("/");
    this.methods = methods;
    this.#parts = parts;
    this.#folder = parts.at(-1) === "index" ? parts.slice(0, -1) : undefined;
    this.#hasParameters = parts.some(isParameter);
  }

  takes(method: string): boolean {
    return this.methods?.includes(method) ?? true;
  }

  /** Gives the parameters if the path matches. */
  match(path: Segments, neighbours: Neighbours): Params<string> | undefined {
    // "sub/" and "sub/index" are one page, so a pattern for either is for both.
    return (
      this.#match(this.#parts, path, neighbours) ??
      (this.#folder && this.#match(this.#folder, path, neighbours)) ??
      (path.at(-1) === "index" ? this.#match(this.#parts, path.slice(0, -1), neighbours) : undefined)
    );
  }

  /** Whether the pattern has the last of these segments as it is, in that place. */
  hasLiteral(segments: Segments): boolean {
    const last = segments.at(-1);
    return this.#parts.some(
      (part, index) =>
        part === last && !/^[:*]/.test(part) && matches(this.#parts.slice(0, index), segments.slice(0, -1)),
    );
  }

  #match(parts: Segments, path: Segments, neighbours: Neighbours): Params<string> | undefined {
    if (!this.#hasParameters) return matches(parts, path) ? NO_PARAMS : undefined;
    const places: number[] = [];
    if (!matches(parts, path, places)) return undefined;
    const params: Record<string, string | undefined> = {};
    for (const [index, part] of parts.entries()) {
      if (!isParameter(part)) continue;
      const place = places[index] ?? 0;
      if (neighbours.isTaken(path.slice(0, place + 1))) return undefined;
      params[part.slice(1)] = path[place];
    }
    return params;
  }
}

function partsOf(pattern: string): Segments {
  checkOption(typeof pattern === "string", "controller", 'a pattern is a string such as "edit", ":id/edit" or "**".');
  const parts = composed(pattern).split("/").filter(Boolean);
  for (const [index, part] of parts.entries()) {
    checkOption(/^(?:\*\*?|[^*]+)$/.test(part), "controller", `in "${pattern}", * and ** must be whole segments.`);
    if (!isParameter(part)) continue;
    const hint = "a parameter is a whole segment with a plain name, such as :id. For more, use extractPrefix.";
    checkOption(PARAMETER.test(part) && part !== ":__proto__", "controller", `in "${pattern}", ${hint}`);
    checkOption(parts.indexOf(part) === index, "controller", `"${pattern}" names ${part} twice.`);
  }
  return parts.length > 0 ? parts : ["index"];
}

/**
 * `places` is told which segment each part took. On a mismatch only the latest `**` takes one more segment, so no
 * path can make the search explode.
 */
function matches(parts: Segments, path: Segments, places?: number[]): boolean {
  let part = 0;
  let star = -1;
  let swallowed = 0;
  for (let segment = 0; segment < path.length; ) {
    if (parts[part] === "**") {
      star = part++;
      swallowed = segment;
    } else if (parts[part] === "*" || parts[part] === path[segment] || isParameter(parts[part])) {
      if (places) places[part] = segment;
      part++;
      segment++;
    } else if (star >= 0) {
      part = star + 1;
      segment = ++swallowed;
    } else return false;
  }
  while (parts[part] === "**") part++;
  return part === parts.length;
}
