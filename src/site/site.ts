import type { Layer } from "../core/contract.ts";
import type { Localization } from "../kit/locale.ts";
import type { FileSource } from "../layers/static/files.ts";
import type { Translate } from "./types.ts";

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
  translator(request: Request, localization: Localization | undefined): Translate;
}

/** A folder of templates and controllers, compiled by `loadSite` or `utopia build`. */
export interface Site {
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
  /** For `controllers` alone: the paths of the files in `pages` that have a controller above them. */
  readonly files?: readonly string[];
  /** For `t` alone. */
  readonly messages?: Messages;
}

export function isSite(value: unknown): value is Site {
  return typeof value === "object" && value !== null && "templates" in value && "controllers" in value;
}
