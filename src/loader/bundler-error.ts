import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { relative, resolve } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { codeFrame, fileProblem, type Problem, SiteError } from "../compiler/problem.ts";
import { decodeStyle } from "./styles/decode.ts";

/** Converts an esbuild failure to a `SiteError`. `translate` may map a message about generated code to its source. */
export function bundlerError(
  error: unknown,
  root: string,
  translate?: (message: Message) => Problem | undefined,
): unknown {
  const { errors } = error as Partial<BuildFailure>;
  return errors ? new SiteError(errors.map((message) => translate?.(message) ?? problemOf(message, root))) : error;
}

/** The text of one of esbuild's messages, with what to do about it. */
export function explainMessage(text: string): string {
  return `${text}.${hintFor(text)}`;
}

function hintFor(text: string): string {
  const [, name] = /^Could not resolve "(.*)"/.exec(text) ?? [];
  if (name === undefined) return "";
  return isBuiltin(name)
    ? " That module is Node's, and a browser has none."
    : " Check the path, or install the package.";
}

export function problemOf({ text, location }: Message, root: string): Problem {
  const message = explainMessage(text);
  const path = resolve(root, location?.file ?? "");
  if (!location || !existsSync(path)) return fileProblem(location?.file ?? "build", message);
  const position = { line: location.line, column: location.column + 1 };
  return {
    file: relative(root, path),
    ...position,
    message,
    frame: codeFrame(decodeStyle(readFileSync(path)).text, position),
  };
}
