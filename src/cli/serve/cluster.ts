import { renameSync, rmSync, writeFileSync } from "node:fs";
import { writeLog } from "../../base/log.ts";
import { formatError } from "../../base/user-error.ts";
import { pluralize } from "../terminal.ts";
import { pinEntry } from "./pinned-entry.ts";
import { SharedPort } from "./port.ts";
import { WorkerPool } from "./worker-pool.ts";

/** A build that is ready to be served. */
export interface Release {
  readonly entry: string;
  readonly env: NodeJS.ProcessEnv;
}

/** Serves with `size` workers on one port until SIGTERM. SIGHUP replaces them with those of a new release. */
export async function supervise(size: number, prepare: () => Promise<Release>, pidFile?: string): Promise<undefined> {
  const port = new SharedPort();
  const statusFile = pidFile && `${pidFile}.status`;
  let current: WorkerPool | undefined;
  let lastReload: Promise<unknown>;

  /** Tells a script that sent SIGHUP how the reload ended. */
  function writeStatus(status: string): void {
    if (!statusFile) return;
    try {
      writeFileSync(`${statusFile}.new`, `${status}\n`);
      renameSync(`${statusFile}.new`, statusFile);
    } catch (error) {
      writeLog("error", formatError(error));
    }
  }

  /** The new workers have all started before the old ones are told to stop. */
  async function replace(): Promise<string> {
    const { entry, env } = await prepare();
    const pool = new WorkerPool(await pinEntry(entry), env, port);
    const url = await pool.start(size);
    const previous = current;
    current = pool;
    writeStatus(`live ${entry}`);
    await previous?.stop();
    return url;
  }

  const first = replace();
  lastReload = first.catch(() => {});
  process.on("SIGHUP", () => {
    lastReload = lastReload.then(replace).then(
      () => writeLog("log", "Reloaded"),
      (error) => {
        writeStatus(`failed ${formatError(error)}`);
        writeLog("error", `The reload failed, and the old workers serve on.\n${formatError(error)}`);
      },
    );
  });
  async function stop(): Promise<void> {
    // A reload that is under way may open the port again, and start workers.
    for (const before of [undefined, lastReload]) {
      await before;
      port.close();
      await port.flushed();
      await current?.stop();
    }
  }
  new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve)).then(stop).then(() => process.exit(0));

  const url = await first;
  if (pidFile) {
    writeFileSync(pidFile, `${process.pid}\n`);
    process.on("exit", () => {
      for (const file of [pidFile, `${pidFile}.status`]) rmSync(file, { force: true });
    });
  }
  writeLog("log", `Serving at ${url} with ${pluralize(size, "worker")}`);
}
