import { existsSync, readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { explain, isMistake } from "../../base/mistake.ts";
import { codeFrame } from "../../compiler/problem.ts";
import { html, raw } from "../../index.ts";

export const RELOAD_PATH = "/_utopia/reload";

/** A file of its own, so that a Content-Security-Policy of 'self' allows it. */
export const RELOAD_SCRIPT = `(function connect(source) {
  const socket = new WebSocket(source.href.replace(/^http/, "ws"));
  socket.onmessage = ({ data }) => data === source.search.slice(1) || location.reload();
  socket.onclose = () => setTimeout(connect, 500, source);
})(new URL(document.currentScript.src));
`;

export function reloadTag(generation: string): string {
  return String(html`<script src="/_utopia/reload?${generation}"></script>`);
}

export function errorPage(text: string, generation: string): string {
  const [headline, ...rest] = text.split("\n");
  return String(html`<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Error · utopia dev</title>
<style>
  body { margin: 0; padding: 2rem; background: #1c1b1f; color: #e8e6e3; font: 15px/1.6 ui-monospace, monospace }
  h1 { color: #ff8a80; font-size: 1.1rem }
  pre { font: inherit; white-space: pre-wrap; overflow-wrap: anywhere }
  p { color: #9e9a94 }
</style>
<h1>${headline}</h1>
<pre>${rest.join("\n")}</pre>
<p>This page reloads when you save a change.</p>
${raw(reloadTag(generation))}
</html>`);
}

/** An error with its stack, and the code at the first places that it names in the site. */
export function describeError(error: unknown, root: string): string {
  if (isMistake(error) || !(error instanceof Error)) return explain(error);
  const stack = explain(error);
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
  const cause = error.cause === undefined ? [] : [`Caused by ${describeError(error.cause, root)}`];
  return [`${error.name}: ${error.message}`, ...frames.values(), stack.slice(stack.search(/^\s+at /m)), ...cause].join(
    "\n\n",
  );
}
