import { existsSync, readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { formatError, isUserError } from "../../base/user-error.ts";
import { PACKAGE_ROOT } from "../../compiler/folder.ts";
import { codeFrame } from "../../compiler/problem.ts";
import { html, raw } from "../../index.ts";
import { pluralize } from "../terminal.ts";

/** This package's folders, as paths and as URLs. A linked copy is not under node_modules. */
const OWN_FOLDERS = ["dist", "src", "adapters"]
  .map((name) => join(PACKAGE_ROOT, name, sep))
  .flatMap((path) => [path, pathToFileURL(path).href]);

export const RELOAD_PATH = "/_utopia/reload";

/**
 * A file of its own, so that a Content-Security-Policy can allow it by its URL. Reloading the answer to a POST would send
 * that again, so such a page is asked for afresh.
 */
export const RELOAD_SCRIPT = `(function connect(source, method) {
  const reload = () => (method === "GET" ? location.reload() : location.replace(location.href.split("#")[0]));
  const socket = new WebSocket(source.href.replace(/^http/, "ws"));
  socket.onmessage = ({ data }) => data === source.search.slice(1) || reload();
  socket.onclose = () => setTimeout(connect, 500, source, method);
})(new URL(document.currentScript.src), document.currentScript.dataset.method ?? "GET");
`;

export function reloadTag(generation: string, method = "GET", nonce = ""): string {
  const posted = method === "GET" ? null : method;
  return String(html`<script src="/_utopia/reload?${generation}" data-method="${posted}" nonce="${nonce}"></script>`);
}

export function errorPage(text: string, generation: string, method: string | undefined): string {
  const [headline, ...rest] = text.split("\n");
  return String(html`<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Error · utopia dev</title>
<style>
  body { margin: 0; padding: 2rem; background: #1c1b1f; color: #e8e6e3; font: 15px/1.6 ui-monospace, monospace }
  h1 { color: #ff8a80; font-size: 1.1rem }
  pre { margin: 0; font: inherit; white-space: pre-wrap; overflow-wrap: anywhere }
  p, details { color: #9e9a94 }
  summary { margin-left: 4ch; cursor: pointer }
</style>
<h1>${headline}</h1>
${foldFrames(rest)}
<p>This page reloads when you save a change.</p>
${raw(reloadTag(generation, method))}
</html>`);
}

/** The lines of a report, with each run of stack frames that are not the user's folded away. */
function foldFrames(lines: readonly string[]): unknown[] {
  const runs: { isFolded: boolean; lines: string[] }[] = [];
  for (const line of lines) {
    const isFolded = isForeignFrame(line);
    const last = runs.at(-1);
    if (last?.isFolded === isFolded) last.lines.push(line);
    else runs.push({ isFolded, lines: [line] });
  }
  return runs.map(({ isFolded, lines: own }) => {
    const text = html`<pre>${own.join("\n")}</pre>`;
    return isFolded
      ? html`<details><summary>${pluralize(own.length, "library frame")}</summary>${text}</details>`
      : text;
  });
}

function isForeignFrame(line: string): boolean {
  if (!/^\s+at /.test(line)) return false;
  const isInPackage = OWN_FOLDERS.some((folder) => line.includes(folder));
  return isInPackage || /[ (]node:|[/\\]node_modules[/\\]/.test(line) || !/:\d+:\d+\)?$/.test(line);
}

/** An error with its stack, and the code at the first places that it names in the site. */
export function formatErrorReport(error: unknown, root: string): string {
  if (isUserError(error) || !(error instanceof Error)) return formatError(error);
  const stack = formatError(error);
  const frames = new Map<string, string>();
  for (const [, name = "", line, column] of stack.matchAll(/^\s+at (?:.*?\()?(?:file:\/\/)?(.+):(\d+):(\d+)\)?$/gm)) {
    const path = resolve(
      root,
      existsSync(resolve(root, name)) ? name : (new URLSearchParams(`a=${name}`).get("a") ?? ""),
    );
    const file = relative(root, path);
    if (frames.size === 2 || frames.has(file) || /^\.\.|node_modules/.test(file) || !existsSync(path)) continue;
    const text = readFileSync(path, "utf8").replace(/\r\n?/g, "\n");
    frames.set(file, `${file}:${line}:${column}\n${codeFrame(text, { line: Number(line), column: Number(column) })}`);
  }
  const cause = error.cause === undefined ? [] : [`Caused by ${formatErrorReport(error.cause, root)}`];
  return [`${error.name}: ${error.message}`, ...frames.values(), stack.slice(stack.search(/^\s+at /m)), ...cause].join(
    "\n\n",
  );
}
