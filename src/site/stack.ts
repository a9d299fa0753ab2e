import { checkOption } from "../base/options.ts";
import { createApp } from "../core/app.ts";
import type { App, Layer } from "../core/contract.ts";
import { holding, LIFECYCLES } from "../core/lifecycle.ts";
import { crossOriginGuard } from "../layers/cross-origin/index.ts";
import { exceptions } from "../layers/exceptions/index.ts";
import { staticFiles } from "../layers/static/index.ts";
import { content } from "./content/index.ts";
import { controllers } from "./controllers/index.ts";
import type { Site } from "./site.ts";

/** The stack of a site that has no `app.ts`. */
export function defaultStack(site: Site): App {
  return createApp(
    exceptions(),
    staticFiles(site.public),
    crossOriginGuard(),
    controllers(site),
    staticFiles(site.pages),
    content(site),
  );
}

/** Calls the default export of `app.ts`. */
export async function assemble(stack: unknown, site: Site): Promise<App> {
  const hint = "must default-export (site) => createApp(…).";
  checkOption(typeof stack === "function", "app.ts", hint);
  const app: App | Layer | undefined = await stack(site);
  if (typeof app === "function") return holding(createApp(app), site);
  checkOption(typeof app?.fetch === "function", "app.ts", hint);
  return holding(app, site);
}

/** Makes a worker's app and starts its site. After a failure it can be called again. */
export async function assembleAndStart(stack: unknown, site: Site): Promise<App> {
  try {
    const app = await assemble(stack, site);
    await site.start();
    return app;
  } catch (error) {
    await LIFECYCLES.get(site)?.[0]?.reset();
    throw error;
  }
}
