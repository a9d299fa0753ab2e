import type { FormatContext, Message } from "./message.ts";

/** In ICU, an apostrophe before a brace quotes it. So `Saved '{name}'` and `l'{name}` show no value. */
export function checkQuoting(key: string, message: Message, values: FormatContext["values"]): void {
  const parts = [message].flat();
  const isQuoted = (name: string): boolean =>
    parts.some((part) => typeof part === "string" && part.includes(`{${name}}`)) &&
    !parts.some((part) => typeof part === "object" && part.name === name);
  const quoted = Object.keys(values ?? {}).find(isQuoted);
  if (!quoted) return;
  throw new RangeError(
    `The message "${key}" would show {${quoted}} and not its value, as an apostrophe quotes the brace. Write '' or ’ for the apostrophe.`,
  );
}
