import { type ChildProcess, fork } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { type Command, type LoadCommand, type Outcome, type Report, unwrap, wrap } from "./messages.ts";

/** For how many milliseconds a process that has been replaced may go on with its requests. */
const DRAIN_DEADLINE = 10_000;
/** How many milliseconds a refresh may take. The process may be stuck in a loop. */
const REFRESH_DEADLINE = 1000;
/** How many milliseconds a site with `onClose` gets for its last requests, and then for those callbacks. */
const [SHORT_DRAIN_DEADLINE, CLOSE_DEADLINE] = [1000, 5000];

/** One process of a site, as `utopia dev` sees it: it stands by, loads the site, serves, and is retired. */
export class Child {
  readonly exited: Promise<string>;
  readonly #process: ChildProcess;
  readonly #reports = new EventEmitter();
  #requests = 0;
  #retired = false;
  /** Whether a site has an `onStart` or an `onClose`. */
  #closes = false;

  constructor() {
    // A failure to write to it is followed by its exit, which is handled.
    const child = fork(new URL("./site-process.js", import.meta.url)).on("error", () => {});
    const kill = (): void => void child.kill("SIGKILL");
    process.on("exit", kill);
    this.#process = child.on("message", (message) => this.#onReport(unwrap<Report>(message)));
    this.exited = new Promise((resolve) => {
      child.once("exit", (code, signal) => {
        process.off("exit", kill);
        resolve(String(signal ?? code));
      });
    });
  }

  get isAlive(): boolean {
    return this.#process.connected;
  }

  load(loadCommand: LoadCommand, onModule: (path: string) => void): Promise<Outcome> {
    this.#reports.on("loaded", onModule);
    this.#send(loadCommand);
    return Promise.race([
      once(this.#reports, "outcome").then(([outcome]) => outcome),
      this.exited.then((cause) => ({ failure: `The site's process ended (${cause}) while it loaded.` })),
    ]);
  }

  /** Resolves once the process will see the files under `public/` as they now are. */
  async refresh(): Promise<void> {
    this.#send({ refresh: true });
    await once(this.#reports, "refreshed", { signal: AbortSignal.timeout(REFRESH_DEADLINE) }).catch(() => {});
  }

  /** Keeps the process for a request in flight, until the function that this gives is called. */
  hold(): () => void {
    let isHeld = true;
    this.#requests++;
    return () => {
      if (isHeld) this.#requests--;
      isHeld = false;
      this.#stopIfIdle();
    };
  }

  /** Resolves once the site's `onClose` has run, so that the next process can take what this one has held. */
  async retire(): Promise<void> {
    this.#retired = true;
    this.#send({ stop: "begin" });
    setTimeout(() => this.#stop(), this.#closes ? SHORT_DRAIN_DEADLINE : DRAIN_DEADLINE).unref();
    this.#stopIfIdle();
    if (this.#closes) await this.exited;
  }

  #stopIfIdle(): void {
    if (this.#retired && this.#requests === 0) this.#stop();
  }

  /** The process may be stuck in a loop, where it would not handle SIGTERM. */
  #stop(): void {
    if (this.#closes) this.#send({ stop: "close" });
    setTimeout(() => this.#process.kill("SIGKILL"), this.#closes ? CLOSE_DEADLINE : 0).unref();
  }

  #send(command: Command): void {
    this.#process.send(wrap(command));
  }

  #onReport(report: Report | undefined): void {
    if (!report) return;
    if ("closes" in report) this.#closes = true;
    else if ("loaded" in report) this.#reports.emit("loaded", report.loaded);
    else this.#reports.emit("refreshed" in report ? "refreshed" : "outcome", report);
  }
}
