import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { pathOf } from "../../core/visit.ts";
import type { FileSource } from "../../site/files.ts";
import { bypassesAction } from "../../site/guards.ts";
import { LOCALE_CHOICE } from "../../site/locale.ts";
import { extensionAt } from "./media-types.ts";

/**
 * Whether a path is a second name for a file, by which a visitor would get round a guard on the first:
 * `doc.de.txt` or `doc.txt.gz` for `doc.txt`, and a folder and its index for each other.
 */
export function isBypass(
  request: Request,
  name: string,
  source: FileSource,
  index: string | false,
): Awaitable<boolean> {
  if (name.endsWith("/")) return index !== false && bypassesAction(request, (segments) => [...segments, index]);
  if (isTranslation(request, name) || isGuardedIndex(request, name, index)) return true;
  if (!name.endsWith(".gz") && !name.endsWith(".br")) return false;

  const original = name.slice(0, extensionAt(name));
  const isGuarded =
    isTranslation(request, original) ||
    isGuardedIndex(request, original, index) ||
    bypassesAction(request, (segments) => [...segments.slice(0, -1), fileNameOf(original)]);
  return isGuarded && andThen(source.find(original, request), (file) => file !== undefined);
}

/** As with pages, a translation has no URL of its own. Its locale's URL is `/de/doc.txt`. */
function isTranslation(request: Request, name: string): boolean {
  const choice = LOCALE_CHOICE.get(request);
  if (!choice) return false;
  const stem = name.slice(0, extensionAt(name));
  return choice.localization.locales.includes(stem.slice(extensionAt(stem) + 1)) && !choice.ignores(pathOf(request));
}

function isGuardedIndex(request: Request, name: string, index: string | false): boolean {
  return fileNameOf(name) === index && bypassesAction(request, (segments) => segments.slice(0, -1));
}

function fileNameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
