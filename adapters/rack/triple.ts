import { checkOption } from "../../src/base/options.ts";
import { endToEnd } from "../../src/http/hop-by-hop.ts";

const OWNER = "fromRack";

/** Names a wrong value in an error. */
export function describeValue(value: unknown): string {
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "function") return "a function";
  if (typeof value === "object" && value) return "an object";
  return typeof value === "string" ? JSON.stringify(value.slice(0, 40)) : String(value);
}

export function checkTriple(triple: unknown): asserts triple is [unknown, unknown, unknown] {
  const valid = Array.isArray(triple) && triple.length === 3;
  checkOption(valid, OWNER, `the app must return [status, headers, body], not ${describeValue(triple)}.`);
}

export function checkStatus(status: unknown): asserts status is number {
  const valid = typeof status === "number" && Number.isInteger(status) && status >= 200 && status <= 599;
  const hint = status === 101 ? " For a WebSocket, use upgradeWebSocket in a layer." : "";
  checkOption(valid, OWNER, `the status must be a whole number from 200 to 599, not ${describeValue(status)}.${hint}`);
}

/** The headers that go to the client, and the function in `rack.hijack`, if there is one. */
export function readHeaders(given: unknown): { headers: Headers; hijack: unknown } {
  const valid = typeof given === "object" && given !== null && !Array.isArray(given);
  checkOption(valid, OWNER, `the headers must be an object, not ${describeValue(given)}.`);
  const entries: [string, unknown][] =
    Symbol.iterator in given ? [...(given as Iterable<[string, unknown]>)] : Object.entries(given);

  const headers = new Headers();
  for (const [name, value] of entries) if (!/^rack\./i.test(name)) append(headers, name, value);

  const hijack = entries.find(([name]) => name === "rack.hijack")?.[1];
  const isFunction = hijack === undefined || typeof hijack === "function";
  checkOption(isFunction, OWNER, `the header "rack.hijack" must be a function, not ${describeValue(hijack)}.`);
  return { headers: new Headers(endToEnd(headers)), hijack };
}

function append(headers: Headers, name: string, value: unknown): void {
  for (const item of [value].flat()) {
    const valid = typeof item === "string";
    checkOption(
      valid,
      OWNER,
      `the header "${name}" must be a string or an array of strings, not ${describeValue(item)}.`,
    );
    try {
      const lines = item.split("\n");
      while (lines.length > 1 && lines.at(-1) === "") lines.pop();
      for (const line of lines) headers.append(name, line);
    } catch (cause) {
      throw new TypeError(`${OWNER}: the header "${name}" has a character that HTTP does not allow there.`, { cause });
    }
  }
}
