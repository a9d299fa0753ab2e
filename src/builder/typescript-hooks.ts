// Node's module hooks. A site's modules load through Node's own loader, so the host program shares their instances.
import { readFile } from "node:fs/promises";
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { MessagePort } from "node:worker_threads";
import { transform } from "esbuild";
import { findModule } from "../compiler/folder.ts";
import { bundlerError } from "./bundler-error.ts";

const isTypeScript = (url: string): boolean => /^file:(?!.*\/node_modules\/).*\.(?:mts|tsx?)(?:$|\?)/.test(url);

let listener: MessagePort | undefined;

export const initialize: InitializeHook<MessagePort | undefined> = (port) => {
  listener = port;
  // esbuild's process takes a moment to start, and can do so while the templates compile.
  transform("").catch(() => {});
};

export const resolve: ResolveHook = (specifier, context, next) => {
  // A second copy of this package would not know the requests of the running one.
  if (/^utopia-fetch(?:\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  const parent = context.parentURL ?? "";
  const isOwnFile = /^\.\.?\//.test(specifier) && parent.startsWith("file:") && !parent.includes("/node_modules/");
  const found = isOwnFile && !/[?#]/.test(specifier) && findModule(fileURLToPath(new URL(specifier, parent)));
  return next(found ? pathToFileURL(found).href : specifier, context);
};

export const load: LoadHook = async (url, context, next) => {
  if (url.startsWith("file:") && !url.includes("/node_modules/")) listener?.postMessage(fileURLToPath(url));
  // A bundler takes JSON without an import attribute, so a site that builds must load too.
  if (url.endsWith(".json")) return next(url, { ...context, importAttributes: { type: "json" } });
  if (!isTypeScript(url)) return next(url, context);
  const sourcefile = fileURLToPath(url);
  const options = {
    loader: url.includes(".tsx") ? "tsx" : "ts",
    sourcefile,
    sourcemap: "inline",
    target: "node20",
  } as const;
  const { code } = await transform(await readFile(sourcefile, "utf8"), options).catch((error: unknown) => {
    throw bundlerError(error, process.cwd());
  });
  return { format: "module", source: code, shortCircuit: true };
};
