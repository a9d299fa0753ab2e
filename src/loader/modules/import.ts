import { createRequire } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { UserError } from "../../base/user-error.ts";
import { packageUrl } from "../../compiler/imports.ts";
import { onlyOnWorkers } from "../hosts.ts";
import { enableLoader } from "./index.ts";

type Namespace = Record<string, unknown>;

/** Imports one of a site's modules. `type` is what `with { type }` would say. */
export async function importModule(url: string, type?: string): Promise<Namespace> {
  enableLoader();
  try {
    return await (type ? import(url, { with: { type } }) : import(url));
  } catch (error) {
    // Deno and Bun each have their own message for a missing `cloudflare:` module.
    const missing = error instanceof UserError ? undefined : /["'](cloudflare:[\w-]+)["']/.exec(String(error))?.[1];
    throw missing ? new UserError(onlyOnWorkers(missing)) : error;
  }
}

/** Imports a module for the compiled site, and gives it the exports that it has in a bundle. */
export async function importAsBundled(specifier: string, root: string, type: string | undefined): Promise<Namespace> {
  const url = isAbsolute(specifier) ? pathToFileURL(specifier).href : packageUrl(specifier, root);
  if (type) return importModule(url, type);
  if (url.endsWith(".wasm")) return importModule(`${url}?module`);
  if (url.endsWith(".json")) {
    const { default: data } = await importModule(url, "json");
    return { ...(data as object), default: data };
  }

  const namespace = await importModule(url);
  const commonJs = url.startsWith("file:") && createRequire(url).cache[fileURLToPath(url)]?.exports;
  if (!commonJs || commonJs !== namespace.default) return namespace;
  return { ...namespace, ...commonJs, default: commonJs.__esModule ? commonJs.default : commonJs };
}
