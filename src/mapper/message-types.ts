import { basename } from "node:path";
import { readSource } from "../compiler/decode.ts";
import { readMessagesFile } from "../compiler/messages-file.ts";
import { localeOf } from "../compiler/messages-files.ts";
import type { Message } from "../site/messages/message.ts";

const VALUE_TYPES = {
  text: "{} | null",
  number: "number | bigint",
  plural: "number | bigint",
  date: "Date | number | string",
  select: "string | number | boolean | null",
};

/** A type that has, for each key in any of these files, the values that any of its translations needs. */
export function messageTypes(files: readonly string[]): string {
  const valuesByKey = new Map<string, Map<string, string>>();
  for (const file of files) {
    for (const [key, message] of Object.entries(
      readMessagesFile(readSource(file, file), localeOf(`/${basename(file)}`)).messages,
    )) {
      const values = valuesByKey.get(key) ?? new Map<string, string>();
      valuesByKey.set(key, values);
      noteValues(message, values);
    }
  }
  return typeOf([...valuesByKey].map(([key, values]) => [key, typeOf([...values])]));
}

function noteValues(message: Message, values: Map<string, string>): void {
  for (const part of typeof message === "string" ? [] : message) {
    if (typeof part === "string") continue;
    const isAnyValue = (values.get(part.name) ?? VALUE_TYPES.text) === VALUE_TYPES.text;
    if (isAnyValue) values.set(part.name, VALUE_TYPES[part.type]);
    if ("cases" in part) for (const each of Object.values(part.cases)) noteValues(each, values);
  }
}

function typeOf(members: readonly (readonly [name: string, type: string])[]): string {
  const spell = (name: string): string => (/^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name));
  return `{ ${members.map(([name, type]) => `${spell(name)}: ${type};`).join(" ")} }`;
}
