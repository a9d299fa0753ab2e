import type { Layer } from "../core/contract.ts";
import type { Path } from "../http/path.ts";
import type { Localization } from "../kit/locale.ts";
import type { FolderParams } from "../kit/params.ts";
import type { FileSource } from "../layers/static/files.ts";
import type { RichTranslate } from "./types.ts";

/** The mode that a site is compiled for. */
export type Mode = "development" | "test" | "production";
export const MODES: readonly Mode[] = ["development", "test", "production"];

/** One entry of a `links.yaml`. */
export type LinkInfo = Readonly<Record<string, unknown>>;

/** A site's `_messages.yaml` and its translations. */
export interface Messages {
  /** The keys of each file, by the locale in its name. That of `_messages.yaml` is `""`. */
  keys(): Map<string, string[]>;
  /** Whether there is a file for this locale. */
  hasLocale(locale: string, localization: Localization): boolean;
  /** Whether one of the visitor's locales has this message. */
  hasMessage(key: string, localization: Localization | undefined): boolean;
  translator(request: Request, localization: Localization | undefined): RichTranslate;
}

/** A URL's path as it is spelled below `pages/`: `/teams/acme/` as `/teams/[team]/`. */
export interface PagePath extends Pick<Path, "segments" | "directory" | "name"> {
  /** The values of the `[name]` folders among its first segments, or among all. */
  paramsTo?(depth?: number): FolderParams;
}

/** A site's start and stop. */
export interface SiteLifecycle {
  /**
   * Runs `callback` before the server listens, and only in a process that serves. If it fails, the site does not start.
   * Its signal aborts when the server begins to stop.
   */
  onStart(callback: (signal: AbortSignal) => unknown): void;
  /** Runs `callback` once, after the last request or at the end of a command. The latest runs first, and each is awaited. */
  onClose(callback: () => unknown): void;
  /** Runs the callbacks of `onStart`. `serve` calls this, so you need it only under another server. */
  start(): Promise<void>;
  /** Runs the callbacks of `onClose`. `serve` calls this, so you need it only under another server, and in tests. */
  close(): Promise<void>;
}

/** A folder of templates and controllers, compiled by `loadSite` or `utopia build`. */
export interface Site extends SiteLifecycle {
  readonly mode: Mode;
  /** The files under `public/`. */
  readonly public: FileSource;
  /** The files under `pages/` that may be served. */
  readonly pages: FileSource;
  /** For `content` alone: compiled templates by their path below `pages/`, without `.xnode`. */
  readonly templates: Readonly<Record<string, unknown>>;
  /** For `controllers` alone: layers by their folder, which starts and ends with `/`. */
  readonly controllers: Readonly<Record<string, Layer>>;
  /** For `content` alone: each folder's `links.yaml`. */
  readonly links: Readonly<Record<string, Readonly<Record<string, LinkInfo>>>>;
  /** For `controllers` alone: the paths of the files in `pages` that have a controller above them, or a `[name]` folder beside. */
  readonly files?: readonly string[];
  /** For `content` alone: the time by which a value of `links` sorts. Only a site whose links have dates has it. */
  timeIn?(value: unknown): number | undefined;
  /** For `t` alone. */
  readonly messages?: Messages;
  /** For `controllers` and `content` alone. Only a site with `[name]` folders has it. */
  pagePathOf?(path: Path): PagePath;
}

export function pagePathIn(site: Site | undefined, path: Path): PagePath {
  return site?.pagePathOf?.(path) ?? path;
}

export function isSite(value: unknown): value is Site {
  return typeof value === "object" && value !== null && "templates" in value && "controllers" in value;
}
