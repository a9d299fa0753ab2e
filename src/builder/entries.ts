import { fileURLToPath } from "node:url";
import { jsonOf, type Program } from "../compiler/compile.ts";
import type { Problem } from "../compiler/problem.ts";
import type { Manifest } from "../site/manifest.ts";

/** The name under which the entries import the generated site. */
export const SITE_MODULE = "utopia:site";

export interface SiteModule {
  readonly code: string;
  /** For each of the first lines, which import one export each, the problem if that export is missing. */
  readonly checks: readonly (() => Problem)[];
}

const quote = JSON.stringify;
const ownFile = (path: string): string => quote(fileURLToPath(new URL(`../../${path}`, import.meta.url)));

export function siteModule(program: Program, manifests: Record<"public" | "pages", Manifest>): SiteModule {
  const { prefix: $, modules, functions, site } = program;
  const used = modules.flatMap(({ specifier, exports }) =>
    [...exports].map(([name, problem]) => ({ specifier, name, problem })),
  );
  const files = (manifest: Manifest): string => `${$}builtFiles(${jsonOf(manifest)}, import.meta.url)`;
  const lines = [
    ...used.map(
      ({ specifier, name }, index) => `import { ${quote(name)} as ${$}used${index} } from ${quote(specifier)};`,
    ),
    ...modules.map(({ specifier }, index) => `import * as ${$}module${index} from ${quote(specifier)};`),
    `import * as ${$}runtime from "utopia-fetch/internal/templates";`,
    `import { builtFiles as ${$}builtFiles } from "utopia-fetch/internal/files";`,
    functions,
    `export const site = { ...${site}, public: ${files(manifests.public)}, pages: ${files(manifests.pages)} };`,
    "export default site;",
  ];
  return { code: lines.join("\n"), checks: used.map(({ problem }) => problem) };
}

function appImports(appFile: string | undefined): string {
  const stack = ownFile("src/layers/stack.js");
  return `import site from "${SITE_MODULE}";
import { assemble } from ${stack};
import ${appFile ? `stack from ${quote(appFile)}` : `{ defaultStack as stack } from ${stack}`};`;
}

export function serverEntry(appFile: string | undefined): string {
  return `${appImports(appFile)}
import { launch } from ${ownFile("adapters/node/launch.js")};
await launch(() => assemble(stack, site));`;
}

/** The app is made at the first request: Cloudflare runs the module once to check it, before it has its secrets. */
export function workerEntry(appFile: string | undefined): string {
  return `${appImports(appFile)}
let app;
export default {
  async fetch(request, env, context) {
    app ??= await assemble(stack, site);
    return app.fetch(request, env, context);
  },
};`;
}

export const SITE_TYPES = `import type { Site } from "utopia-fetch";

export declare const site: Site;
export default site;
`;
