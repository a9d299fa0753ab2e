// The hooks for `module.register`, which run on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import type { MessagePort } from "node:worker_threads";
import { build, transform } from "esbuild";
import { loadModule } from "./load.ts";
import { resolveModule } from "./resolve.ts";

let listener: MessagePort | undefined;

export const initialize: InitializeHook<MessagePort | undefined> = (port) => {
  listener = port;
  // esbuild's process takes a moment to start, and can do so while the templates compile.
  transform("").catch(() => {});
};

export const resolve: ResolveHook = (specifier, context, next) => resolveModule(build, specifier, context, next);

export const load: LoadHook = (url, context, next) =>
  loadModule({ run: build, onLoad: (path) => listener?.postMessage(path) }, url, context, next);
