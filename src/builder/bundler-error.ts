import { existsSync, readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { codeFrame, fileProblem, type Problem, SiteError } from "../compiler/problem.ts";

/** An esbuild failure as a `SiteError`. `translate` may know a better place for a message about generated code. */
export function bundlerError(
  error: unknown,
  root: string,
  translate?: (message: Message) => Problem | undefined,
): unknown {
  const { errors } = error as Partial<BuildFailure>;
  return errors ? new SiteError(errors.map((message) => translate?.(message) ?? problemOf(message, root))) : error;
}

function problemOf({ text, location }: Message, root: string): Problem {
  const mend = text.startsWith("Could not resolve") ? " Check the path, or install the package." : "";
  const message = `${text}.${mend}`;
  const path = resolve(root, location?.file ?? "");
  if (!location || !existsSync(path)) return fileProblem(location?.file ?? "build", message);
  const position = { line: location.line, column: location.column + 1 };
  return { file: relative(root, path), ...position, message, frame: codeFrame(readFileSync(path, "utf8"), position) };
}
