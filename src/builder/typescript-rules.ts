// How a site's modules are found and compiled. They load through Node's own loader, so the host program shares their instances.
import { readFileSync } from "node:fs";
import type { LoadFnOutput, LoadHookContext, ResolveHookContext } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { TransformOptions } from "esbuild";
import { type Awaitable, andThen, attempt } from "../base/awaitable.ts";
import { findModule } from "../compiler/folder.ts";
import { bundlerError } from "./bundler-error.ts";

/** What differs between Node's two kinds of module hook. */
export interface Loader {
  transform(source: string, options: TransformOptions): Awaitable<{ code: string }>;
  onLoad?: ((path: string) => void) | undefined;
}

const isTypeScript = (url: string): boolean => /^file:(?!.*\/node_modules\/).*\.(?:mts|tsx?)(?:$|\?)/.test(url);

export function resolveModule<Result>(
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context: ResolveHookContext) => Result,
): Result {
  // A second copy of this package would not know the requests of the running one.
  if (/^utopia-fetch(?:\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  const parent = context.parentURL ?? "";
  const isOwnFile = /^\.\.?\//.test(specifier) && parent.startsWith("file:") && !parent.includes("/node_modules/");
  const found = isOwnFile && !/[?#]/.test(specifier) && findModule(fileURLToPath(new URL(specifier, parent)));
  return next(found ? pathToFileURL(found).href : specifier, context);
}

export function loadModule(
  { transform, onLoad }: Loader,
  url: string,
  context: LoadHookContext,
  next: (url: string, context: LoadHookContext) => Awaitable<LoadFnOutput>,
): Awaitable<LoadFnOutput> {
  if (url.startsWith("file:") && !url.includes("/node_modules/")) onLoad?.(fileURLToPath(url));
  // A bundler takes JSON without an import attribute, so a site that builds must load too.
  if (url.endsWith(".json")) return next(url, { ...context, importAttributes: { type: "json" } });
  if (!isTypeScript(url)) return next(url, context);

  const sourcefile = fileURLToPath(url);
  const source = readFileSync(sourcefile, "utf8");
  const loader = url.includes(".tsx") ? "tsx" : "ts";
  const compiled = attempt(
    () => transform(source, { loader, sourcefile, sourcemap: "inline", target: "node20" }),
    (error) => {
      throw bundlerError(error, process.cwd());
    },
  );
  return andThen(compiled, ({ code }) => ({ format: "module", source: code, shortCircuit: true }));
}
