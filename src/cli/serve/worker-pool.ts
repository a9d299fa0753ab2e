import cluster, { type Worker } from "node:cluster";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { LaunchReport } from "../../../adapters/node/launch.ts";
import { writeLog } from "../../base/log.ts";
import { formatError, UserError } from "../../base/user-error.ts";
import type { PinnedEntry } from "./pinned-entry.ts";
import type { SharedPort } from "./port.ts";

type Started = Exclude<LaunchReport, { failure: string }> & { readonly worker: Worker };

/** Milliseconds. */
const [START_DEADLINE, STOP_DEADLINE, RETRY_PAUSE] = [60_000, 30_000, 1000];

/** The workers of one release. */
export class WorkerPool {
  readonly #entry: PinnedEntry;
  readonly #env: NodeJS.ProcessEnv;
  readonly #port: SharedPort;
  readonly #workers = new Set<Worker>();
  #stopping = false;

  constructor(entry: PinnedEntry, env: NodeJS.ProcessEnv, port: SharedPort) {
    this.#entry = entry;
    this.#env = env;
    this.#port = port;
  }

  /** Gives the URL. No worker gets a connection until all of them have started. */
  async start(size: number): Promise<string> {
    try {
      const started = await Promise.all(Array.from({ length: size }, () => this.#spawn()));
      const [{ url, handover }] = started as [Started];
      const served = handover ? await this.#port.open(handover) : url;
      for (const each of started) this.#enlist(each);
      return served;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    for (const worker of this.#workers) this.#port.remove(worker);
    await Promise.all([...this.#workers].map(stopWorker));
    this.#entry.remove();
  }

  async #spawn(): Promise<Started> {
    cluster.setupPrimary({ exec: this.#entry.path, args: [], execArgv: ["--enable-source-maps"] });
    const worker = cluster.fork({ ...this.#env, UTOPIA_WORKER: "1", UTOPIA_HANDOVER: "1" });
    this.#workers.add(worker);
    // Writing to a worker that has just died fails, and its exit is handled below.
    worker.on("error", () => {}).once("exit", () => this.#workers.delete(worker));

    const report = await new Promise<LaunchReport>((resolve) => {
      worker.on("message", (message) => {
        if (message?.url || message?.failure) resolve(message);
      });
      worker.once("exit", () => resolve({ failure: "A worker stopped while it was starting." }));
      setTimeout(resolve, START_DEADLINE, { failure: "A worker did not start within a minute." }).unref();
    });
    if ("failure" in report) {
      worker.process.kill("SIGKILL");
      throw new UserError(report.failure);
    }
    worker.once("exit", (code, signal) => this.#respawn(`Worker ${worker.process.pid} died (${signal ?? code}).`));
    return { ...report, worker };
  }

  /** A worker on Deno or Bun, or of an older build, listens itself. It cannot take over from one that does not. */
  #enlist({ worker, handover }: Started): void {
    if (handover && !this.#stopping && !worker.isDead()) this.#port.add(worker);
  }

  async #respawn(reason: string): Promise<void> {
    if (this.#stopping) return;
    writeLog("error", `${reason} Starting another.`);
    try {
      this.#enlist(await this.#spawn());
    } catch (error) {
      await sleep(RETRY_PAUSE);
      void this.#respawn(formatError(error));
    }
  }
}

async function stopWorker({ process: child }: Worker): Promise<void> {
  const force = setTimeout(() => child.kill("SIGKILL"), STOP_DEADLINE);
  child.kill("SIGTERM");
  await once(child, "exit").catch(() => {});
  clearTimeout(force);
}
