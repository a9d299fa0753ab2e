import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { pathOf } from "../../core/visit.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import type { FileSource, StaticFile } from "./files.ts";
import { bypassesAction } from "./guards.ts";
import { extensionAt } from "./media-types.ts";

const HASH = /-[\da-f]{10}(?=(?:\.[^./]*)?$)/;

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
    isTranslation(request, original) || isGuardedIndex(request, original, index) || isGuardedName(request, original);
  return isGuarded && andThen(source.find(original, request), (file) => file !== undefined);
}

/** The path that `asset()` made a file's hashed name from, if a controller has an action for that path. */
export function guardedOriginal(request: Request, file: StaticFile, index: string | false): string | undefined {
  const original = file.immutable === undefined ? file.path : file.path.replace(HASH, "");
  if (original === file.path) return undefined;
  const plain = original.replace(/\.(?:gz|br)$/, "");
  const stem = plain.slice(0, extensionAt(plain));
  const untranslated = isTranslation(request, plain)
    ? stem.slice(0, extensionAt(stem)) + plain.slice(stem.length)
    : plain;
  const isGuarded = [original, plain, untranslated].some(
    (name) => isGuardedName(request, name) || isGuardedIndex(request, name, index),
  );
  return isGuarded ? original : undefined;
}

function isGuardedName(request: Request, name: string): boolean {
  return bypassesAction(request, (segments) => [...segments.slice(0, -1), fileNameOf(name)]);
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
