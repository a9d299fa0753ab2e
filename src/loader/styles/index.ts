// How the bundler reads style sheets, and finds the files that they name.
import { readFile } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { OnLoadResult, PartialMessage, Plugin } from "esbuild";
import { isServerOnly } from "../../compiler/asset-calls.ts";
import { isInstalled } from "../../compiler/find-import.ts";
import { isFile } from "../../compiler/folder.ts";
import { readPath } from "../../http/path.ts";
import { isHidden } from "../../layers/static/files.ts";
import { positionFinder } from "../../markup/error.ts";
import { hashOf } from "../disk/files.ts";
import { decodeStyle } from "./decode.ts";
import type { StyleProcessor } from "./postcss.ts";

export interface StyleOptions {
  readonly root: string;
  readonly process: StyleProcessor | undefined;
  onInput(path: string): void;
}

const TAILWIND_ADVICE =
  'Tailwind runs through PostCSS. Run "npm install --save-dev @tailwindcss/postcss postcss", set "postcss": true under "utopia" in package.json, and write postcss.config.mjs: export default { plugins: { "@tailwindcss/postcss": {} } }';

/** The bundler writes a file's name into a URL as it is, where these would mean something else. */
const UNSAFE_IN_URL = /[%#?\\]/g;

/** A comment, a string, the start of a function or its end. */
const TOKEN = /\/\*[\s\S]*?(?:\*\/|$)|"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'|(?<![\w-])[\w-]*\(|\)/g;

export function stylesPlugin({ root, process, onInput }: StyleOptions): Plugin {
  /** The file that a URL in a style sheet names. A path that starts with `/` is one of `public/`. */
  function fileOf(url: string, folder: string): { path: string; suffix: string } | undefined {
    if (/^(?:[a-z][\w+.-]*:|\/\/|#)/i.test(url)) return undefined;
    const [, encoded = "", suffix = ""] = /^([^?#]*)(.*)$/s.exec(url) ?? [];
    const spellings = [
      { name: percentDecode(encoded), suffix },
      { name: encoded, suffix },
      { name: url, suffix: "" },
    ];
    const candidates = spellings.flatMap(({ name, suffix }) => {
      if (!url.startsWith("/")) return { path: resolve(folder, name), suffix };
      const inside = readPath(name.replaceAll("%", "%25")).name;
      return inside && !isHidden(inside) ? { path: join(root, "public", inside.replaceAll("/", sep)), suffix } : [];
    });
    return candidates.find(({ path }) => !path.includes("\0") && isFile(path));
  }

  /** The bundler follows only `url()`, and `image-set()` may name its images by strings. */
  function withImageUrls(css: string, folder: string): string {
    if (!/image-set\(/i.test(css)) return css;
    const functions: string[] = [];
    return css.replace(TOKEN, (token) => {
      if (token === ")") functions.pop();
      else if (token.endsWith("(")) functions.push(token);
      const isImage = /^["']/.test(token) && /image-set\($/i.test(functions.at(-1) ?? "");
      return isImage && fileOf(token.slice(1, -1), folder) ? `url(${token})` : token;
    });
  }

  async function load(path: string): Promise<OnLoadResult> {
    const { text, firstGuess } = decodeStyle(await readFile(path));
    const css = withImageUrls(text, dirname(path));
    const loader = path.endsWith(".css") ? "default" : "css";
    const warnings: PartialMessage[] = [];
    function warn(offset: number, message: string): void {
      const { line, column } = positionFinder(text)(offset);
      if (offset >= 0 && !isInstalled(path))
        warnings.push({ text: message, location: { file: path, line, column: column - 1 } });
    }
    if (firstGuess !== undefined)
      warn(firstGuess, "These bytes are not UTF-8, and are read as Windows-1252. Save the file as UTF-8");
    if (process && !isInstalled(path)) {
      const processed = await process(css, path);
      return { ...processed, loader, warnings: [...warnings, ...(processed.warnings ?? [])] };
    }
    const directive = /^[ \t]*@(?:tailwind|apply|theme)\b/m.exec(text);
    if (directive) warn(directive.index, TAILWIND_ADVICE);
    return { contents: css, loader, warnings };
  }

  return {
    name: "style sheets",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ path: url, kind, resolveDir }) => {
        if (kind !== "url-token" && kind !== "import-rule") return undefined;
        if (url === "tailwindcss") return { errors: [{ text: TAILWIND_ADVICE }] };
        const file = fileOf(url, resolveDir);
        if (!file) return /^\/[^/]/.test(url) ? { path: url, external: true } : undefined;
        const safeName = basename(file.path).replace(UNSAFE_IN_URL, "-");
        if (kind === "import-rule" || safeName === basename(file.path) || isServerOnly(file.path, root)) return file;
        onInput(file.path);
        return {
          path: join(relative(root, dirname(file.path)), hashOf(basename(file.path)), safeName),
          namespace: "renamed",
          suffix: file.suffix,
          pluginData: file.path,
        };
      });
      onLoad({ filter: /./, namespace: "renamed" }, async ({ pluginData }) => ({
        contents: await readFile(pluginData),
        loader: "file",
      }));
      onLoad({ filter: /\.[cC][sS][sS]$/, namespace: "file" }, ({ path }) => load(path));
    },
  };
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
