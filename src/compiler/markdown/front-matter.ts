import { parse as parseToml, TomlError } from "smol-toml";
import type { LinkInfo } from "../../site/site.ts";
import { readLinkEntry } from "../links-file.ts";
import { SourceFile } from "../problem.ts";

export interface FrontMatter {
  readonly info: LinkInfo;
  /** Where the Markdown starts. */
  readonly end: number;
}

const OPENING = /^\s*(---|\+\+\+)[ \t]*\n/;

/** The YAML between two lines of `---` at a file's start, or the TOML between two of `+++`. Problems are reported on the file. */
export function readFrontMatter(file: SourceFile): FrontMatter {
  const [opening, fence = ""] = OPENING.exec(file.text) ?? [];
  if (opening === undefined) return { info: {}, end: 0 };
  const closing = fence === "---" ? /^(?:---|\.\.\.)[ \t]*$/gm : /^\+\+\+[ \t]*$/gm;
  closing.lastIndex = opening.length;
  const end = closing.exec(file.text)?.index;
  if (end === undefined) {
    // A line of plus signs with no key after it is just text.
    if (fence === "+++" && !/^\s*\S+\s*=/.test(file.text.slice(opening.length))) return { info: {}, end: 0 };
    file.report(
      file.text.indexOf(fence),
      `This front matter is never closed. End it with a line of ${fence}. For a rule, write ***.`,
    );
    return { info: {}, end: 0 };
  }
  return { info: (fence === "---" ? readYamlMatter : readTomlMatter)(file, end), end: closing.lastIndex };
}

function readYamlMatter(file: SourceFile, end: number): LinkInfo {
  // Spaces stand in for the opening, so that each place in the YAML is its place in the file.
  const yaml = new SourceFile(file.name, file.text.slice(0, end).replace("---", "   "));
  const info = readLinkEntry(yaml);
  for (const [{ message }, offset] of yaml.offsets) file.report(offset, message);
  file.notes.push(...yaml.notes);
  return info;
}

function readTomlMatter(file: SourceFile, end: number): LinkInfo {
  const toml = file.text.slice(0, end).replace("+++", "   ");
  try {
    // JSON is YAML, so the keys that have a meaning get the same checks. A date becomes ISO text.
    const json = new SourceFile(file.name, JSON.stringify(parseToml(toml)));
    const info = readLinkEntry(json);
    for (const { message } of json.problems)
      file.report(Math.max(0, toml.indexOf(`\n${message.split(" ")[0]}`) + 1), message);
    return info;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const lineStart = toml.split("\n", error.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    const offset = Math.min(lineStart + error.column - 1, end);
    const cause = /[\u00a0\u202f“”‘’]/.test(toml.slice(offset, offset + 1))
      ? "Type a plain space or quotation mark here"
      : error.message.split("\n")[0]?.replace(/^Invalid TOML document: /, "");
    file.report(offset, `This front matter is not TOML: ${cause}.`);
    return {};
  }
}
