import { fileURLToPath } from "node:url";
import type { Program } from "../compiler/compile.ts";
import type { Module } from "../compiler/imports.ts";
import { jsonOf } from "../compiler/json.ts";
import type { Problem } from "../compiler/problem.ts";
import type { Manifest } from "../site/manifest.ts";
import type { Mode } from "../site/site.ts";

/** The name under which the entries import the generated site. */
export const SITE_MODULE = "utopia:site";

export interface SiteModule {
  readonly code: string;
  /** What each generated name starts with. */
  readonly prefix: string;
  /**
   * The code starts with one line for each imported name. These give, by line, the problem if that export is missing.
   */
  readonly checks: readonly (() => Problem)[];
}

const quote = JSON.stringify;
const ownFile = (path: string): string => quote(fileURLToPath(new URL(`../../${path}`, import.meta.url)));

/** `location` is the code of the arguments that tell `builtFiles` where the files are. */
export function siteModule(
  program: Program,
  manifests: Record<"public" | "pages", Manifest>,
  assets: readonly string[],
  location = "import.meta.url",
): SiteModule {
  const { prefix: $, modules, functions, site } = program;
  const used = modules.flatMap((module) => [...module.exports].map(([name, problem]) => ({ module, name, problem })));
  const from = ({ specifier, type }: Module): string =>
    `from ${quote(specifier)}${type ? ` with { type: ${quote(type)} }` : ""};`;
  const files = (manifest: Manifest): string => `${$}builtFiles(${jsonOf(manifest)}, ${location})`;
  const lines = [
    ...used.map(({ module, name }, index) => `import { ${quote(name)} as ${$}used${index} } ${from(module)}`),
    ...modules.map((module, index) => `import * as ${$}module${index} ${from(module)}`),
    `import * as ${$}runtime from "utopia-fetch/internal/templates";`,
    `import { builtFiles as ${$}builtFiles } from "utopia-fetch/internal/files";`,
    `const ${$}assets = ${quote(assets)};`,
    functions,
    `export const site = ${site(files(manifests.public), files(manifests.pages))};`,
    "export { site as default };",
  ];
  return { code: lines.join("\n"), prefix: $, checks: used.map(({ problem }) => problem) };
}

function appImports(appFile: string | undefined): string {
  const stack = ownFile("src/site/stack.js");
  return `import site from "${SITE_MODULE}";
import { assemble, assembleAndStart } from ${stack};
import ${appFile ? `stack from ${quote(appFile)}` : `{ defaultStack as stack } from ${stack}`};`;
}

/**
 * The first import sets `NODE_ENV`, as packages that are left out of the bundle load before any of its statements.
 * The rest are the names that bundled CommonJS packages expect.
 */
export function serverBanner(mode: Mode): string {
  return `import "data:text/javascript,process.env.NODE_ENV||='${mode}'";
import { createRequire as __createRequire } from "node:module";
import { existsSync as __exists, realpathSync as __realPath } from "node:fs";
import { fileURLToPath as __toPath, pathToFileURL as __toUrl } from "node:url";
var require = __createRequire(import.meta.url), __filename = __toPath(import.meta.url), __dirname = __toPath(new URL(".", import.meta.url));
function __installed(places) {
  const found = places.map((place) => new URL(place, import.meta.url)).find((each) => __exists(each));
  const url = found ? __toUrl(__realPath(found)).href : import.meta.url;
  return { url, __filename: __toPath(url), __dirname: __toPath(new URL(".", url)).slice(0, -1) };
}`;
}

/** For code that reads `NODE_ENV` in a form that the bundler does not replace. wrangler would replace this one too. */
export function workerBanner(mode: Mode): string {
  return `if (globalThis.process?.env) Object.assign(process.env, { NODE_ENV: "${mode}" });`;
}

export function serverEntry(appFile: string | undefined, instrumentFile: string | undefined): string {
  const first = instrumentFile
    ? `import ${quote(instrumentFile)};\nimport ${ownFile("src/loader/patch-builtins.js")};\n`
    : "";
  return `${first}${appImports(appFile)}
import { launch } from ${ownFile("adapters/node/launch.js")};
await launch(() => assemble(stack, site));`;
}

export function workerEntry(appFile: string | undefined): string {
  return `${appImports(appFile)}
import { lazyWorker } from ${ownFile("adapters/workers/lazy.js")};
export default lazyWorker(() => assembleAndStart(stack, site));`;
}

export const STORE_OBJECT_EXPORT: string = `export { StoreObject } from ${ownFile("src/stores/durable-object/object.js")};`;

export const SITE_TYPES = `import type { Site } from "utopia-fetch";

export declare const site: Site;
export default site;
`;
