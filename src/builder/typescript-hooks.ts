// The hooks for `module.register`, which run on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import type { MessagePort } from "node:worker_threads";
import { transform } from "esbuild";
import { loadModule, resolveModule } from "./typescript-rules.ts";

let listener: MessagePort | undefined;

export const initialize: InitializeHook<MessagePort | undefined> = (port) => {
  listener = port;
  // esbuild's process takes a moment to start, and can do so while the templates compile.
  transform("").catch(() => {});
};

export const resolve: ResolveHook = resolveModule;

export const load: LoadHook = (url, context, next) =>
  loadModule({ transform, onLoad: (path) => listener?.postMessage(path) }, url, context, next);
