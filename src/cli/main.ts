import { guardOutput } from "../base/log.ts";
import { formatError, UserError } from "../base/user-error.ts";
import { closeOpened } from "./closing.ts";
import type { Command } from "./command.ts";
import { readManifest } from "./package.ts";
import { paint, table } from "./terminal.ts";

const COMMANDS = new Map([
  ["new", "Write a new site"],
  ["secret", "Put a random secret in .env, unless it has one"],
  ["dev", "Serve a site, and show each change in the browser"],
  ["check", "Find what is broken: templates, links, anchors and assets"],
  ["routes", "List each URL with its template, locales and controllers"],
  ["request", "Print one response, with no server"],
  ["build", "Build a site into dist/, for Node, Deno, Bun and Workers"],
  ["start", "Build a site and serve it in production mode"],
  ["export", "Write a static copy of a site"],
  ["server", "Set up deployment by git push"],
]);

const HELP = `Usage: utopia COMMAND [options]

${table([...COMMANDS].map(([name, summary]) => [`  ${name}`, summary]))}

Each command has --help.`;

async function main([name, ...parameters]: string[]): Promise<number | undefined> {
  if (name === "--version" || name === "-v") return print(readManifest().version);
  if (name === "help" && parameters[0]) return main([parameters[0], "--help"]);
  if (!name || name === "help" || asksForHelp([name])) return print(HELP);
  if (!COMMANDS.has(name))
    throw new UserError(`There is no command "${name}". The commands are ${[...COMMANDS.keys()].join(", ")}.`);
  const command: Command = await import(`./commands/${name}.js`);
  return asksForHelp(parameters) ? print(`${COMMANDS.get(name)}.\n\n${command.help}`) : command.run(parameters);
}

function asksForHelp(parameters: readonly string[]): boolean {
  return parameters.includes("--help") || parameters.includes("-h");
}

function print(text: string): number {
  console.log(text);
  return 0;
}

// A reader such as `head` may leave before the output ends.
guardOutput();

const code = await main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(formatError(error).replace(/^\S+:\d+:\d+:/gm, (place) => paint("red", place, process.stderr)));
  return 1;
});
if (code !== undefined) await closeOpened();
// A site's modules may hold timers or connections, which would keep a finished command alive.
if (code !== undefined) process.stderr.write("", () => process.stdout.write("", () => process.exit(code)));
