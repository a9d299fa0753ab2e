import type { MessageFeatures, MessageFiles, MessageSettings } from "../site/messages/index.ts";
import { TAG } from "../site/messages/tags.ts";
import type { FoundFile } from "./folder.ts";
import { jsonOf } from "./json.ts";
import { readMessagesFile } from "./messages-file.ts";
import { MESSAGES, type Sources } from "./sources.ts";

/** A name that was most likely meant for a messages file. */
const NEAR_MISS = /\/_?messages(?:[._-][^/]*)?\.(?:ya?ml|json|po|xlf|xliff|properties)$/i;

/** The locale in a messages file's name, with a dash for an underscore. It is empty for the default file. */
export function localeOf(path: string): string {
  return MESSAGES.exec(path)?.[1]?.replaceAll("_", "-") ?? "";
}

/** The messages files that are read. A JSON file, or one with `pt_BR` in its name, gives way to one that is spelled as ours are. */
export function findMessageFiles(found: readonly FoundFile[]): FoundFile[] {
  const all = found.filter(({ path }) => MESSAGES.test(path));
  const isOurs = ({ path }: FoundFile): boolean => /^\/_messages[^_]*\.ya?ml$/i.test(path);
  return all.filter(
    (file) => isOurs(file) || !all.some((other) => isOurs(other) && localeOf(other.path) === localeOf(file.path)),
  );
}

/** A site's messages by locale, and the locales that stood as a file's top key. */
export function readMessages(sources: Sources): { files: MessageFiles; roots: string[] } {
  const used = findMessageFiles(sources.found);
  for (const { path } of sources.found.filter((file) => NEAR_MISS.test(file.path) && !used.includes(file))) {
    sources.note(
      path,
      "No locale uses this file. Each has one, directly in pages/, named as _messages.de.yaml or _messages.de.json is.",
    );
  }
  const read = sources
    .select(MESSAGES, localeOf, used)
    .map(([locale, found]) => ({ locale, ...readMessagesFile(sources.read(found), locale) }));
  return {
    files: Object.fromEntries(read.map(({ locale, messages }) => [locale, messages])),
    roots: [...new Set(read.flatMap(({ root }) => root ?? []))],
  };
}

/** The expression for a site's `messages`. It names only those parts of the runtime that the messages need. */
export function messagesCode(files: MessageFiles, settings: MessageSettings, prefix: string): string {
  if (Object.keys(files).length === 0) return "undefined";
  const json = JSON.stringify(files);
  const needs: Record<keyof MessageFeatures, boolean> = {
    formatDate: json.includes('"type":"date"'),
    formatWithTags: json.search(TAG) >= 0,
    checkQuoting: settings.mode !== "production",
  };
  const features = Object.entries(needs).flatMap(([name, isNeeded]) =>
    isNeeded ? `${name}: ${prefix}runtime.${name}` : [],
  );
  return `${prefix}runtime.messages(${jsonOf(files)}, ${JSON.stringify(settings)}, { ${features.join(", ")} })`;
}
