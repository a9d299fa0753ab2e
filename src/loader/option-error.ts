import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import { isUserError } from "../base/user-error.ts";
import { isInstalled } from "../compiler/find-import.ts";
import { isOwnFile } from "../compiler/folder.ts";

/** A module that has failed throws the same error each time it is imported. */
const placed = new WeakSet<Error>();

/**
 * Rethrows an error. The CLI prints no stack for an invalid option, so such an error's message is first prefixed with
 * the location in the site that its stack names.
 */
export function throwWithLocation(error: unknown, root: string): never {
  if (!(error instanceof TypeError) || !isUserError(error) || placed.has(error)) throw error;
  placed.add(error);
  const frames = (error.stack ?? "").replaceAll(pathToFileURL(root).href, root).split("\n");
  const place = frames
    .filter((frame) => frame.includes(root + sep))
    .map((frame) => frame.slice(frame.indexOf(root)).replace(/\)$/, ""))
    .find((path) => !isInstalled(path.slice(root.length)) && !isOwnFile(path));
  if (place) error.message = `${place.slice(root.length + 1)}: ${error.message}`;
  throw error;
}
