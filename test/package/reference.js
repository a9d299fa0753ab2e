// Writes the text of docs/api.md from the built package's declarations and their doc comments.
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { isVariableDeclaration } from "typescript/ast/is";
import { API, SymbolFlags } from "typescript/sync";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The page of the manual for an export. The first pattern that matches `path/of/its/file#name` counts. */
const PAGES = [
  [/#(?:sendFile|SendFileOptions|Uploads|diskUploads|r2Uploads)$/, "uploads.md"],
  [/#(?:diskFiles|assetFiles|AssetFilesOptions)$/, "static-files.md#sources"],
  [/#(?:renderer|Render|Renderer|RenderOptions)$/, "templates.md#rendering-from-code"],
  [/#(?:StoreObject)$/, "stores.md#what-differs"],
  [/#storeTests$/, "stores.md#a-store-of-your-own"],
  [/#(?:getRequest|getNodeRequest)$/, "to-node.md#one-visit-for-both-halves"],
  [/#(?:getRoute|tracing)$/, "tracing.md"],
  [/#(?:Link|LinkInfo)$/, "templates.md#links"],
  [/#(?:SiteVars|WithSiteVars|getVars)$/, "types.md#vars"],
  [/#(?:getMessages|Messages|Translate)$/, "localization.md#messages"],
  [/#(?:Form\w*|DataReader|BodyLimits)$(?<!FormValues)/, "forms.md"],
  [/#RedirectStatus$|layers\/(?:redirection|error-pages|exceptions)/, "redirects.md"],
  [/kit\/locale|layers\/localization/, "localization.md"],
  [/layers\/cache/, "cache.md"],
  [/layers\/compress/, "production.md#compress"],
  [/layers\/cors/, "production.md#cors"],
  [/layers\/event-stream/, "production.md#eventstream"],
  [/layers\/logger/, "production.md#logger"],
  [/layers\/security-headers/, "production.md#securityheaders"],
  [/layers\/cross-origin/, "sessions.md#the-cross-origin-guard"],
  [/layers\/rate-limit/, "rate-limits.md"],
  [/layers\/session|stores\/sessions/, "sessions.md"],
  [/layers\/static/, "static-files.md"],
  [/layers\/websocket/, "websockets.md"],
  [/stores\/channel/, "stores.md#channels"],
  [/stores\//, "stores.md"],
  [/site\/controllers|#PageResponse$/, "controllers.md"],
  [/site\/content|#(?:html|raw|Markup)$/, "templates.md"],
  [/#(?:Site|Mode)$/, "sites.md"],
  [/src\/(?:loader|bundler|compiler)/, "sites.md#loading-a-site-from-code"],
  [/src\/url/, "layers.md#utopia-fetchurl"],
  [/src\/markup/, "layers.md#utopia-fetchmarkup"],
  [/src\/(?:base|http|core|kit)/, "layers.md"],
  [/src\/testing/, "testing.md"],
  [/src\/concurrency/, "concurrency.md"],
  [/src\/actor/, "actors.md"],
  [/adapters\/hono/, "hono.md"],
  [/adapters\/rack/, "rack.md"],
  [/adapters\/vite/, "vite.md"],
  [/adapters\/node\/serve/, "serve.md"],
  [/adapters\/node\/to-node/, "to-node.md"],
  [/adapters\/node/, "from-node.md"],
];

const OPENING = `# API reference

This page lists every export of every entry point. \`npm run docs:api\` generates it from the doc comments, so edit those and not this page.
Your editor shows each whole comment, with its example, and the helper types that a signature names but that are not exported.`;

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Each export as `{ entry, isType, name, signature, sentence, page }`, the values of an entry point before its types. */
export async function readExports() {
  const entries = Object.entries(JSON.parse(read("package.json")).exports)
    .filter(([entry]) => !/internal|types$|package.json/.test(entry))
    .map(([entry, { types }]) => [`utopia-fetch${entry.slice(1)}`, join(ROOT, types)]);
  const modules = await Promise.all(entries.map(([entry]) => import(entry)));
  const api = new API({ cwd: ROOT });
  try {
    const program = api.createProgram(
      entries.map(([, file]) => file),
      { skipLibCheck: true },
    );
    const { checker } = program.getProject();
    return entries.flatMap(([entry, file], index) =>
      checker
        .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
        .map((symbol) => ({ entry, isType: !(symbol.name in modules[index]), ...describe(checker, symbol) }))
        .sort((first, second) => first.isType - second.isType || first.name.localeCompare(second.name, "en")),
    );
  } finally {
    api.close();
  }
}

function describe(checker, exported) {
  const { name } = exported;
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const declarations = symbol.declarations.map((handle) => handle.resolve());
  const place = `${relative(ROOT, declarations[0].getSourceFile().fileName)}#${name}`;
  const comment = checker.getDocumentationCommentOfSymbol(symbol).replace(/\s+/g, " ");
  return {
    name,
    signature: declarations.map(signatureOf).join("\n"),
    sentence: /^(?:`[^`]*`|[^`])*?\.(?= |$)/.exec(comment)?.[0],
    page: PAGES.find(([pattern]) => pattern.test(place))?.[1],
  };
}

/** A declaration with the comments of its members, and without its private members. */
function signatureOf(declaration) {
  const text = declaration
    .getText()
    .replace(/^ *(?:#private;|private .*)\n/gm, "")
    .replace(/^(?:export )?(?:declare )?/, "")
    .replace(/import\("[^"]*"\)\./g, "")
    .replace(/^(?: {4})+/gm, (indent) => " ".repeat(indent.length / 2));
  return isVariableDeclaration(declaration) ? `const ${text};` : text;
}

export function referenceOf(exports) {
  const entries = [...new Set(exports.map(({ entry }) => entry))];
  const contents = entries.map((entry) => `[\`${entry}\`](#${entry.replace("/", "")})`).join(", ");
  const sections = entries.flatMap((entry) => [
    `## \`${entry}\``,
    ...exports.filter((each) => each.entry === entry).map(sectionOf),
  ]);
  return `${[OPENING, contents, ...sections].join("\n\n")}\n`;
}

function sectionOf({ name, signature, sentence, page }) {
  const [title] = /(?<=^# ).*/.exec(read(`docs/${page.split("#")[0]}`));
  return `### \`${name}\`\n\n${sentence} See [${title}](${page}).\n\n\`\`\`typescript\n${signature}\n\`\`\``;
}
