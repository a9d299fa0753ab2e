import { exec, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import { ROOT } from "../cli/command.js";
import { accepts, freePort } from "../runtimes/launch.js";
import { writeFiles } from "../sites.js";

const FILE_NAME = /^(?:\/\/|<!--|\/\*|#) ([\w/.[\]-]+\.\w+)(?::| -->| \*\/|$)/m;
const SERVES = /&$|utopia dev$|\/start$/;

export const readDoc = (path) => readFileSync(join(ROOT, path), "utf8");

/**
 * Does what a reader of some Markdown does, with a free port in place of 3000.
 *
 * - A sample that names a file, in its first line or after its language, is saved as that file.
 * - In a `console` block each `$` line is run. Its output must hold the lines after it, in order; `…` is any text.
 * - With `runsShell`, each line of an `sh` block is run too.
 */
export class Reader {
  /** How many commands have had their output compared. */
  compared = 0;
  #stopServer = async () => {};

  constructor(cwd, { runsShell = false, env = {} } = {}) {
    Object.assign(this, { cwd, runsShell, env });
    onTestFinished(() => this.#stopServer());
  }

  async follow(markdown) {
    this.port ??= await freePort();
    const blocks = markdown.replaceAll("3000", this.port).matchAll(/^```(\w+) ?(\S*)\n(.*?)^```/gms);
    for (const [, language, named, code] of blocks) {
      const file = named || FILE_NAME.exec(code.split("\n")[0])?.[1];
      if (file) writeFiles(this.cwd, { [file]: code });
      if (language === "sh" && this.runsShell) for (const line of code.trim().split("\n")) await this.run(line);
      if (language === "console") for (const session of code.split(/^\$ /m).slice(1)) await this.#compare(session);
    }
  }

  /** Throws if the command fails. A server goes on in the background, in place of the one before. */
  async run(command) {
    const options = { cwd: this.cwd, env: { ...process.env, NO_COLOR: "1", PORT: this.port, ...this.env } };
    if (command.startsWith("cd ")) this.cwd = join(this.cwd, command.slice(3));
    else if (SERVES.test(command)) await this.#serve(command.replace(/&$/, ""), options);
    else {
      const failed = (error) => Promise.reject(new Error(`${error.message}\n${error.stdout}`));
      return (await promisify(exec)(command, options).catch(failed)).stdout;
    }
  }

  async #compare(session) {
    const [command, ...lines] = session.trim().split("\n");
    const output = await this.run(command);
    if (lines.length === 0) return;
    const patterns = lines.map((line) => line.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replaceAll("…", ".*"));
    expect(output, command).toMatch(new RegExp(patterns.join("[^]*")));
    this.compared++;
  }

  async #serve(command, options) {
    await this.#stopServer();
    const child = spawn(command, { ...options, shell: true, detached: true, stdio: ["ignore", "ignore", "inherit"] });
    const closed = once(child, "close");
    const listens = async () => (await accepts(this.port)) || accepts(this.port, "localhost");
    this.#stopServer = async () => {
      process.kill(-child.pid, "SIGKILL");
      await closed;
      await expect.poll(listens).toBe(false);
    };
    await expect.poll(listens, { timeout: 60_000, message: command }).toBe(true);
  }
}
