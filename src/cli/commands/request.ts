import { once } from "node:events";
import { STATUS_CODES } from "node:http";
import { UserError } from "../../base/user-error.ts";
import { readParameters } from "../command.ts";
import { enterSite } from "../environment.ts";
import { openApp } from "../opened.ts";

export const help = `Usage: utopia request PATH [options]

  --dir DIR             the site; default: this folder
  -X, --method NAME     default: GET, or POST with --data
  -H, --header "A: b"   may be repeated
  -d, --data TEXT       a body; a URL-encoded form unless -H gives a Content-Type

The exit code is 1 if the site does not load, or answers with a status of 500 or more.`;

const OPTIONS = {
  dir: { type: "string" },
  method: { type: "string", short: "X" },
  header: { type: "string", short: "H", multiple: true },
  data: { type: "string", short: "d" },
} as const;

export async function run(parameters: string[]): Promise<number> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  if (!positionals[0]) throw new UserError("Give a path: utopia request /welcome");
  const request = requestFor(positionals[0], values.method, values.header ?? [], values.data);
  // What the site logs must not end up in the response that is printed.
  const { log } = console;
  console.log = console.error;
  const { app } = await openApp(enterSite(values.dir));
  const { status, headers, body } = await app.fetch(request, undefined, { clientAddress: "127.0.0.1" });

  const lines = [...headers].map(([name, value]) => `${name}: ${value}`);
  log([`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}`, ...lines, ""].join("\n"));
  for await (const chunk of body ?? []) {
    if (!process.stdout.write(chunk)) await once(process.stdout, "drain").catch(() => process.exit(0));
  }
  if (process.stdout.isTTY) log();
  return status >= 500 ? 1 : 0;
}

function requestFor(
  path: string,
  method: string | undefined,
  lines: readonly string[],
  body: string | undefined,
): Request {
  try {
    const headers = new Headers();
    for (const line of lines) {
      const [, name, value = ""] = /^([^:]+):(.*)$/s.exec(line) ?? [];
      if (!name) throw new Error(`-H takes "Name: value", not "${line}".`);
      headers.append(name, value);
    }
    if (body !== undefined && !headers.has("content-type"))
      headers.set("content-type", "application/x-www-form-urlencoded");
    const url = /^https?:\/\//.test(path)
      ? path
      : `http://${headers.get("host") ?? "localhost"}${path.replace(/^\/?/, "/")}`;
    return new Request(url, { method: method?.toUpperCase() ?? (body === undefined ? "GET" : "POST"), headers, body });
  } catch (error) {
    throw new UserError(`That request cannot be made: ${(error as Error).message}`);
  }
}
