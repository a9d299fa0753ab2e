// In a bundle, `import.meta.url` is the bundle's URL. So each file that a module names relative to it is copied into
// the build.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, extname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import { applyEdits, type Edit } from "../../compiler/edits.ts";
import { isInstalled } from "../../compiler/find-import.ts";
import { isFile, isOwnFile } from "../../compiler/folder.ts";
import { hashOf } from "../../loader/disk/files.ts";
import { parseModule } from "../../loader/syntax.ts";
import { compileModule, needsCompiling } from "../../loader/transpile.ts";
import { escapePath } from "../../url/escape.ts";
import { type Copies, TOO_LARGE_TO_COPY } from "../copies.ts";
import { type FileReference, findFileReferences } from "../file-references.ts";

/** A module that is to be a bundle of its own. */
export interface ThreadModule {
  readonly name: string;
  /** Whether it is known to be run. If not, it is bundled only in case its URL reaches `isolate` or `Actor.spawn`. */
  isCertain: boolean;
}

export interface FileUrlContext {
  readonly root: string;
  readonly copies: Copies;
  /** By path. The plugin adds to this and to `notes`. */
  readonly threads: Map<string, ThreadModule>;
  readonly notes: Set<string>;
}

const CODE = /\.(?:m?[jt]s|[jt]sx)$/;
const USES_OWN_LOCATION = /import\.meta|__dirname|__filename/;
const STARTS_THREADS = /worker_threads|child_process|new \w*Worker\b|piscina|tinypool|workerpool/i;
/** What a build itself puts into `dist`. */
const BUILD_OUTPUT = /^(?:assets|files|package\.json|(?:server|worker|site)\.js)$/;

const CHOOSER = "utopia:placed-or-copy";
const CHOOSER_CODE = `import { existsSync } from "node:fs";
export default (placed, copy) => (existsSync(new URL(placed, import.meta.url)) ? placed : copy);`;

export function fileUrlPlugin(context: FileUrlContext): Plugin {
  return {
    name: "file URLs",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: new RegExp(`^${CHOOSER}$`) }, ({ path }) => ({ path, namespace: "chooser" }));
      onLoad({ filter: /^/, namespace: "chooser" }, () => ({ contents: CHOOSER_CODE }));
      onLoad({ filter: CODE, namespace: "file" }, async ({ path, with: { type } }) => {
        const contents = type ? undefined : await rewrite(context, path);
        return contents === undefined ? undefined : { contents, loader: needsCompiling(path) ? "ts" : "js" };
      });
    },
  };
}

/** The module's code with its URLs leading into the build; or nothing, if it needs no change. */
async function rewrite(context: FileUrlContext, path: string): Promise<string | undefined> {
  const source = await readFile(path, "utf8");
  if (!USES_OWN_LOCATION.test(source)) return undefined;
  // A compile error is ignored here, as bundling reports it with its location.
  const code = needsCompiling(path) ? await Promise.resolve(compileModule(build, path)).catch(() => "") : source;
  const program = parseModule(code);
  if (!program) return undefined;

  const { references, others } = findFileReferences(program);
  if (others.size > 0 && !isInstalled(path) && !isOwnFile(path)) {
    context.notes.add(
      `${relative(context.root, path)} uses ${[...others].join(" and ")}, which is in dist/ once built. ` +
        'To take a file along, name it as new URL("./file", import.meta.url).',
    );
  }
  const edits = references.flatMap((reference): Edit[] => {
    const expression = relocateUrl(context, path, reference, STARTS_THREADS.test(code));
    return expression ? [{ start: reference.start, end: reference.end, text: reference.rewrite(expression) }] : [];
  });
  if (edits.length === 0) return undefined;
  const chooses = edits.some(({ text }) => text.includes("__placedOrCopy("));
  return applyEdits(code, edits) + (chooses ? `\nimport __placedOrCopy from "${CHOOSER}";` : "");
}

/** An expression for the file's URL from `dist`; or nothing, to leave the URL as it is. */
function relocateUrl(
  context: FileUrlContext,
  module: string,
  reference: FileReference,
  startsThreads: boolean,
): string | undefined {
  const { root, copies, notes } = context;
  const { specifier, use = startsThreads ? "run" : undefined } = reference;
  const target = pathOf(specifier, module);
  const dist = join(root, "dist");
  if (!target || !existsSync(target) || contains(target, module) || contains(target, dist)) return undefined;

  const isModule = CODE.test(target) && isFile(target);
  if (isModule && use === "run") return JSON.stringify(`./${addThread(context, target, true)}`);

  const isHidden = basename(target).startsWith(".");
  const copy = isHidden ? undefined : copies.add(target);
  if (!copy) {
    const reason = isHidden ? "a hidden file may hold secrets" : `it is empty, or ${TOO_LARGE_TO_COPY}`;
    notes.add(`${relative(root, target)} is not copied for ${relative(root, module)}: ${reason}.`);
    return undefined;
  }
  // Reading a file ignores the URL's fragment. `isolate` and `Actor.spawn` use it to find the module's bundle.
  const fragment = isModule && !use && !isInstalled(module) ? `#${addThread(context, target, false)}` : "";
  const copyUrl = JSON.stringify(escapePath(copy) + (/\/?(?:[?#].*)?$/.exec(specifier)?.[0] ?? "") + fragment);

  // Resolved from dist, the URL may still reach the original file, or one that was deployed there. The site may be
  // writing to those, so they are preferred to the copy.
  const fromDist = pathOf(specifier, join(dist, "server.js")) ?? "";
  const mayBeDeployed = contains(dist, fromDist) && !BUILD_OUTPUT.test(relative(dist, fromDist).split(sep)[0] ?? "");
  const prefersPlaced = !isModule && (fromDist === target || mayBeDeployed);
  return prefersPlaced ? `__placedOrCopy(${JSON.stringify(specifier)}, ${copyUrl})` : copyUrl;
}

function addThread({ root, threads }: FileUrlContext, path: string, isCertain: boolean): string {
  const stem = basename(path, extname(path)).replace(/\W/g, "-");
  const thread = threads.get(path) ?? {
    name: `thread-${stem}-${hashOf(relative(root, path)).slice(0, 8)}.js`,
    isCertain,
  };
  thread.isCertain ||= isCertain;
  threads.set(path, thread);
  return thread.name;
}

/** Nothing for a URL that names no file, such as one with an encoded slash. */
function pathOf(specifier: string, base: string): string | undefined {
  try {
    return resolve(fileURLToPath(new URL(specifier, pathToFileURL(base))));
  } catch {
    return undefined;
  }
}

const contains = (folder: string, path: string): boolean => path.startsWith(folder + sep);
