// Lets a site's modules load through the runtime's own loader, so that the host program shares their instances.

import module, { type LoadHook, type ResolveHook } from "node:module";
import { MessageChannel, setEnvironmentData } from "node:worker_threads";
import { buildSync } from "esbuild";
import { onBun, onDeno } from "../../base/runtime.ts";
import { loadModule } from "./load.ts";
import { resolveModule } from "./resolve.ts";

type OnLoad = (path: string) => void;

/** From this version on, Node warns that `module.register` is deprecated. */
const FIRST_WITHOUT_REGISTER = 25;

let enabled = false;
let listener: OnLoad | undefined;

/**
 * Lets this thread `import` what `utopia build` would bundle. Deno and Bun keep their own rules. The first caller may
 * ask to be told the path of each module that is loaded from outside `node_modules`.
 */
export function enableLoader(onLoad?: OnLoad): void {
  if (enabled || onDeno || onBun) return;
  enabled = true;
  listener = onLoad;
  // Threads do not inherit hooks. Those of actors read this, and enable their own.
  setEnvironmentData("utopia-fetch/loader", true);
  process.setSourceMapsEnabled(true);
  if (Number.parseInt(process.versions.node, 10) >= FIRST_WITHOUT_REGISTER) hookThisThread(onLoad);
  else hookOnOwnThread(onLoad);
}

/** Calls `enableLoader`'s listener for a file that the site has read without importing it. */
export function noteLoaded(path: string): void {
  listener?.(path);
}

function hookThisThread(onLoad: OnLoad | undefined): void {
  const { registerHooks } = module as unknown as {
    registerHooks(hooks: { resolve: ResolveHook; load: LoadHook }): void;
  };
  // These hooks see `require` too, which keeps Node's own rules.
  const isRequire = ({ conditions }: { conditions?: Iterable<string> }): boolean =>
    ![...(conditions ?? [])].includes("import");
  registerHooks({
    resolve: (specifier, context, next) =>
      isRequire(context) ? next(specifier, context) : resolveModule(buildSync, specifier, context, next),
    load: (url, context, next) =>
      isRequire(context) ? next(url, context) : loadModule({ run: buildSync, onLoad }, url, context, next),
  });
}

function hookOnOwnThread(onLoad: OnLoad | undefined): void {
  const channel = onLoad && new MessageChannel();
  if (onLoad) channel?.port1.on("message", onLoad);
  const transferList = channel ? [channel.port2] : [];
  module.register("./hooks.js", import.meta.url, { data: channel?.port2, transferList });
}
