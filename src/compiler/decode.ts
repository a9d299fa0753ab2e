import { readFileSync, statSync } from "node:fs";
import { markedEncoding, unmarkedUtf16 } from "../http/text.ts";
import { fileProblem, SourceFile } from "./problem.ts";

export const LARGEST_SOURCE = 4 * 1024 * 1024;

/**
 * Reads a text file, removing any byte-order mark and turning line endings into line feeds. A file that cannot be read
 * comes back empty, with a problem.
 */
export function readSource(path: string, name: string): SourceFile {
  const { size } = statSync(path);
  if (size > LARGEST_SOURCE) {
    const file = new SourceFile(name, "");
    file.problems.push(fileProblem(name, `It has ${size} bytes, and the limit is ${LARGEST_SOURCE}. Split it.`));
    return file;
  }

  const bytes = readFileSync(path);
  const encoding = markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? "utf-8";
  const text = decode(bytes, encoding, true);
  if (text !== undefined && !text.includes("\0")) return new SourceFile(name, text);

  const damaged = new SourceFile(name, decode(bytes, encoding, false) ?? "");
  const message = "These bytes are not UTF-8 text. Open the file in an editor and save it with the encoding UTF-8.";
  const file = new SourceFile(name, "");
  file.problems.push(damaged.problemAt(Math.max(0, damaged.text.search(/[\0\uFFFD]/)), message));
  return file;
}

function decode(bytes: Uint8Array, encoding: string, fatal: boolean): string | undefined {
  try {
    const text = new TextDecoder(encoding, { fatal }).decode(bytes);
    // Tools that add a byte-order mark do not always check for an existing one, and DOS ended its files with Ctrl-Z.
    return text
      .replace(/^\uFEFF+/, "")
      .replace(/\cZ$/, "")
      .replace(/\r+\n|\r/g, "\n");
  } catch {
    return undefined;
  }
}
