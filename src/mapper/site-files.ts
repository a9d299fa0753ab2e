import { readdirSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { readSource } from "../compiler/decode.ts";
import { findMessageFiles } from "../compiler/messages-files.ts";
import { declaresContent } from "../compiler/read.ts";
import { Resolver } from "../compiler/resolve.ts";
import { Sources, templatePattern, withoutExtension } from "../compiler/sources.ts";
import { hashOf } from "../loader/disk/files.ts";
import { readSettings } from "../loader/settings.ts";
import { folderOf, templateTypeOf } from "../site/content/template.ts";
import { messageTypes } from "./message-types.ts";

/** How far below a `tsconfig.json` sites are looked for. */
const MAX_SITE_DEPTH = 3;

/** A snapshot of the files in a `pages` folder that a template's types depend on. */
export class SiteFiles {
  readonly folder: string;
  readonly resolver: Resolver;
  /** The file of each template, by its path below the folder without its extension. */
  readonly templates = new Map<string, string>();
  /** The file of each controller, by its folder. */
  readonly controllers = new Map<string, string>();
  readonly declaresContent: boolean;
  /** A type with the values of each message; nothing if there are none. */
  readonly messages: string | undefined;
  /** The files, whether or not they exist yet, whose change may change other templates' types. */
  readonly watched: readonly string[];
  readonly #stamped: readonly string[];
  readonly #stamp: string;

  constructor(folder: string) {
    this.folder = folder;
    const { found } = new Sources(folder);
    const pattern = templatePattern(hasMarkdown(dirname(folder)));
    for (const { path, onDisk } of found) {
      if (pattern.test(path)) this.templates.set(withoutExtension(path), onDisk);
      if (/\/controller\.m?[jt]s$/.test(path)) this.controllers.set(folderOf(path), onDisk);
    }
    const messageFiles = findMessageFiles(found).map(({ onDisk }) => onDisk);
    const folders = [...new Set(["/", ...found.flatMap(({ path }) => foldersAbove(path))])].map((each) =>
      join(folder, each),
    );
    const expected = [join(folder, "_messages.yaml"), ...folders.map((each) => join(each, "controller.ts"))];
    this.watched = [...new Set([...messageFiles, ...this.controllers.values(), ...expected])];
    this.#stamped = [...folders, ...messageFiles];
    this.#stamp = this.#readStamp();
    this.resolver = new Resolver([...this.templates.keys()]);
    this.messages = messageFiles.length > 0 ? messageTypes(messageFiles) : undefined;
    this.declaresContent = [...this.templates].some(
      ([path, onDisk]) => templateTypeOf(path).format === "xml" && declaresContent(path, readSource(onDisk, path).text),
    );
  }

  /** A folder's time changes when a file in it is added, removed or renamed. */
  get isCurrent(): boolean {
    return this.#readStamp() === this.#stamp;
  }

  /** Changes when the mapping of some template would. */
  get identity(): string {
    return hashOf(
      JSON.stringify([[...this.templates.keys()], [...this.controllers], this.declaresContent, this.messages]),
    );
  }

  /** The path of a template's file, as the compiler knows it. */
  pathOf(file: string): string {
    return `/${relative(this.folder, file).replaceAll(sep, "/")}`.replace(/\.xnode$/i, "").normalize();
  }

  #readStamp(): string {
    return this.#stamped.map((path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs).join();
  }
}

/** A `package.json` that cannot be read is for the build to report. */
function hasMarkdown(root: string): boolean {
  try {
    return readSettings(root).markdown !== undefined;
  } catch {
    return false;
  }
}

/** From `/` down to the path's own folder. */
export function foldersAbove(path: string): string[] {
  return Array.from(path.matchAll(/\//g), (slash) => path.slice(0, slash.index + 1));
}

/** The `pages` folders in a project's folder, or a little way below it. */
export function findPagesFolders(folder: string, depth = MAX_SITE_DEPTH): string[] {
  const names = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !/^\.|^(?:node_modules|dist|public)$/.test(entry.name))
    .map(({ name }) => name);
  return names.flatMap((name) => {
    if (name === "pages") return join(folder, name);
    return depth > 0 ? findPagesFolders(join(folder, name), depth - 1) : [];
  });
}

/** The nearest folder named `pages` above a file, or else its own. */
export function pagesFolderOf(file: string): string {
  const end = file.lastIndexOf(`${sep}pages${sep}`);
  return end < 0 ? dirname(file) : file.slice(0, end + "/pages".length);
}
