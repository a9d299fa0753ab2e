import type { TransformFailure } from "esbuild";
import { folderOf, splitSuffix } from "../site/content/template.ts";
import { MAX_DEPTH } from "../site/content/trace.ts";
import type { Analysis, AwaitScope } from "./analyze.ts";
import { type Asset, findAssets } from "./asset-calls.ts";
import { applyEdits, type Edit } from "./edits.ts";
import { traceCall } from "./emit.ts";
import type { Binding, ModuleTable } from "./imports.ts";
import type { SourceFile } from "./problem.ts";
import { readTemplate } from "./read.ts";
import type { SiteContext } from "./tags.ts";
import { eraseTypes } from "./typescript.ts";
import type { CallSite } from "./writer.ts";

export interface TemplateSource {
  /** Below `pages/`, without `.xnode`. */
  readonly path: string;
  readonly onDisk: string;
  readonly file: SourceFile;
}

/** A template that is compiled except for its `await`s of partials, which depend on the whole site. */
interface Draft extends Omit<Analysis, "awaitable"> {
  readonly source: TemplateSource;
  readonly code: string;
  readonly bindings: readonly Binding[];
  readonly assets: ReadonlyMap<string, Asset>;
  readonly calls: readonly (CallSite & { readonly awaitScope: AwaitScope | undefined })[];
}

type AssetIndex = (asset: Asset) => number | undefined;

/** One JavaScript function for each template. Problems are reported on their files. */
export function compileTemplates(
  sources: readonly TemplateSource[],
  site: SiteContext,
  table: ModuleTable,
): { code: string; assets: Asset[] } {
  const drafts = sources.map((source) => draft(source, site, table));
  const asyncPartials = propagateAsync(drafts);
  const assets = new Map(
    drafts.flatMap((each) => [...each.assets.values()]).map((asset) => [asset.onDisk + asset.publicPath, asset]),
  );
  const indices = new Map([...assets.keys()].map((key, index) => [key, index]));
  const indexOf = ({ onDisk, publicPath }: Asset): number | undefined => indices.get(onDisk + publicPath);
  const codeOf = (each: Draft): string => finish(each, site, asyncPartials, indexOf);
  const plain = drafts.filter(({ hasTypes }) => !hasTypes).map(codeOf);
  const isValid = sources.every(({ file }) => file.problems.length === 0);
  const typed = drafts.filter(({ hasTypes }) => hasTypes && isValid);
  return { code: [...plain, eraseAll(typed, codeOf, site.prefix)].join("\n\n"), assets: [...assets.values()] };
}

/**
 * Erases the types of all templates in one call, as each call is a round trip to esbuild's process. If that fails, each
 * is tried alone to find the one at fault.
 */
function eraseAll(drafts: readonly Draft[], codeOf: (each: Draft) => string, prefix: string): string {
  const [first] = drafts;
  if (!first) return "";
  try {
    return eraseTypes(drafts.map(codeOf).join("\n\n"), prefix);
  } catch (error) {
    const reason = (error as Partial<TransformFailure>).errors?.[0]?.text;
    if (!reason) throw error;
    if (drafts.length > 1) return drafts.map((each) => eraseAll([each], codeOf, prefix)).join("\n\n");
    first.source.file.report(0, `This template's types cannot be erased: ${reason}. Put that code in a module.`);
    return "";
  }
}

function draft(source: TemplateSource, site: SiteContext, table: ModuleTable): Draft {
  const { file, path, onDisk } = source;
  const {
    tree,
    out,
    analysis: { awaitable, ...analysis },
  } = readTemplate(file, path, site);
  const bindings = tree.imports.flatMap((span) => table.read(file, onDisk, span));
  const isImported = bindings.some(({ local }) => local === "asset");
  const assets = isImported ? new Map() : findAssets(file, analysis, { onDisk, root: table.root });
  const calls = out.calls.map((call) => ({ ...call, awaitScope: awaitable.get(call.start) }));
  const edits = [...analysis.edits, ...out.dropped.map((span) => ({ ...span, text: "" }))];
  return { ...analysis, edits, source, code: out.code, bindings, assets, calls };
}

/** Makes each caller of an async partial async too, so templates run in order. Returns the async partials' names. */
function propagateAsync(drafts: readonly Draft[]): Set<string> {
  const callers = new Map<string, Draft[]>();
  for (const each of drafts) {
    for (const { callee, awaitScope } of each.calls) {
      if (!callee || awaitScope !== "template") continue;
      const known = callers.get(callee);
      if (known) known.push(each);
      else callers.set(callee, [each]);
    }
  }

  const names = new Set<string>();
  const queue = drafts.filter(({ awaits }) => awaits);
  for (const { source } of queue) {
    for (const path of [source.path, splitSuffix(source.path)?.[0] ?? source.path]) {
      const name = path.slice(folderOf(path).length);
      if (names.has(name)) continue;
      names.add(name);
      for (const caller of callers.get(name) ?? []) {
        if (!caller.awaits) queue.push(caller);
        caller.awaits = true;
      }
    }
  }
  return names;
}

function finish(
  each: Draft,
  { prefix: $, functions }: SiteContext,
  asyncPartials: ReadonlySet<string>,
  indexOf: AssetIndex,
): string {
  const { source, awaits } = each;
  const waits = each.calls.flatMap(({ start, end, callee, awaitScope }): Edit[] => {
    if (callee && !asyncPartials.has(callee)) return [];
    if (awaitScope === "deferred part" || (awaitScope && awaits)) return [{ start, end: start, text: "await " }];
    return [
      { start, end: start, text: `${$}page.placeholder(` },
      { start: end, end, text: ")" },
    ];
  });
  const parameters = ["page", "attributes", "children", "slots", "depth"].map((name) => $ + name).join(", ");

  const name = functions.get(source.path);
  const again = `(${$}children) => ${name}(${parameters})`;
  const wait = `\n  const ${$}later = ${$}runtime.whenWhole(${$}page, ${$}children, ${again});\n  if (${$}later) return ${$}later;`;

  // The author's code is in an inner block, and the names in scope are `var`, so any declaration can shadow them.
  return `${awaits ? "async " : ""}function ${name}(${parameters}) {${each.names.has("children") ? wait : ""}
  let ${$}out = "", ${$}at = "1:1", ${$}value;${declarations(each, $, indexOf)}
  try {
    if (${$}depth > ${MAX_DEPTH}) throw new ${$}runtime.RecursionError();
    {${applyEdits(each.code, [...each.edits, ...waits])}
    }
  } catch (${$}error) {
    throw ${traceCall(source.file, $)};
  }
  return ${$}out;
}`;
}

/** Only the names that a template uses are looked up, so it pays for no `URL` or `Headers` that it does not read. */
function declarations({ names, bindings, source, assets }: Draft, $: string, indexOf: AssetIndex): string {
  const holder = JSON.stringify(source.path);
  const assetIndices = Object.fromEntries([...assets].map(([name, asset]) => [name, indexOf(asset)]));
  const fromPage = [
    "vars",
    "params",
    "request",
    "url",
    "locale",
    "localization",
    "href",
    "session",
    "response",
    "form",
    "t",
    "nonce",
  ];
  const values = new Map([
    ["attributes", `${$}attributes`],
    ["children", `${$}children && new ${$}runtime.Markup(${$}children)`],
    ...fromPage.map((name) => [name, `${$}page.${name}`] as const),
    ["links", `${$}page.links(${holder})`],
    ["partial", `${$}runtime.partialIn(${$}page, ${holder}, ${$}depth)`],
    ["asset", `(name) => ${$}page.asset(${$}assets[${JSON.stringify(assetIndices)}[name]])`],
    ["raw", `${$}runtime.raw`],
    ["html", `${$}runtime.html`],
  ]);
  for (const { local, module, exported } of bindings) {
    values.set(local, `${$}module${module}${exported === undefined ? "" : `[${JSON.stringify(exported)}]`}`);
  }
  return [...values].flatMap(([name, value]) => (names.has(name) ? `\n  var ${name} = ${value};` : [])).join("");
}
