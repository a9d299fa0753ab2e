/** How deep templates may call one another. */
export const MAX_DEPTH = 200;

/** How many template frames each error's stack has been given. */
const traced = new WeakMap<Error, number>();
const MAX_FRAMES = 20;

/** What `get<string>("name")` throws, as a template runs it as two comparisons. */
const TYPE_IS_NOT_DEFINED = /^(?:any|bigint|boolean|number|object|string|unknown|[A-Z]\w*) is not defined$/;

/** Thrown by the template that is too deep. It learns the chain from the templates that it passes on its way out. */
export class RecursionError extends RangeError {
  readonly #chain: string[] = [];

  constructor() {
    super(`Templates are nested more than ${MAX_DEPTH} deep.`);
  }

  note(file: string): void {
    const chain = this.#chain;
    if (chain.length > 1 && chain.indexOf(chain[0] ?? "", 1) > 0) return;
    chain.unshift(file);
    const again = chain.indexOf(file, 1);
    if (again < 0) return;
    extendMessage(this, ` They call one another without end: ${chain.slice(0, again + 1).join(" → ")}`);
  }
}

function extendMessage(error: Error, more: string): void {
  error.stack = error.stack?.replace(error.message, (message) => message + more);
  error.message += more;
}

/**
 * Adds a template's position to the stack of an error that passes through it, above the frames of
 * generated code. Unlike a source map, this works on every runtime and in a minified bundle.
 */
export function trace(error: unknown, file: string, position: string): unknown {
  if (!(error instanceof Error) || Object.isFrozen(error)) return error;
  if (error instanceof RecursionError) error.note(file);
  if (error instanceof ReferenceError && TYPE_IS_NOT_DEFINED.test(error.message)) {
    extendMessage(
      error,
      '. If it is a type argument: a template runs f<T>(x) as two comparisons, so write "f(x) as T".',
    );
  }
  const count = traced.get(error) ?? 0;
  if (count >= MAX_FRAMES) return error;
  traced.set(error, count + 1);

  const lines = (error.stack ?? String(error)).split("\n");
  const firstFrame = lines.findIndex((line) => /^\s+at /.test(line));
  lines.splice(firstFrame < 0 ? lines.length : firstFrame + count, 0, `    at ${file}:${position}`);
  error.stack = lines.join("\n");
  return error;
}
