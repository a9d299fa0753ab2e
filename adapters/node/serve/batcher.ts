import { AsyncResource } from "node:async_hooks";
import { performance } from "node:perf_hooks";
import { setImmediate } from "node:timers";

type Job = () => void;

/** Bounds what waits, so that Node can still pause a client which sends requests without reading the responses. */
const LARGEST_BATCH = 64;

/** A response that is ready this many milliseconds after the last was sent goes at once, with all that wait before it. */
const LONGEST_HOLD = 1;

/** Jobs that run later, in order, each with the `AsyncLocalStorage` values that it was added under. */
class JobQueue {
  #jobs: { readonly job: Job; readonly context: AsyncResource }[] = [];

  get isFull(): boolean {
    return this.#jobs.length >= LARGEST_BATCH;
  }

  add(job: Job): void {
    this.#jobs.push({ job, context: new AsyncResource("utopia-fetch") });
  }

  run(): void {
    const jobs = this.#jobs;
    this.#jobs = [];
    for (const { job, context } of jobs) context.runInAsyncScope(job);
  }
}

/**
 * Groups the work of one turn of the event loop: read all the requests, then handle them all, then send all the
 * responses. Doing one kind of work many times over is much quicker than switching between the app and the kernel for
 * each request. The first request and the first response of a turn never wait, so a quiet server answers at once.
 */
export class Batcher {
  readonly #requests = new JobQueue();
  readonly #responses = new JobQueue();
  #hasHandled = false;
  #hasSent = false;
  #isScheduled = false;
  #sentAt = 0;

  /** Runs the job that handles a request, now or with the rest of this turn's. */
  handle(job: Job): void {
    if (this.#hasHandled) {
      this.#requests.add(job);
      if (this.#requests.isFull) this.#requests.run();
    } else {
      job();
      this.#hasHandled = true;
      this.#scheduleRest();
    }
  }

  /** The same for the job that sends a response. */
  send(job: Job): void {
    if (this.#hasSent) {
      this.#responses.add(job);
      if (!this.#responses.isFull && performance.now() - this.#sentAt < LONGEST_HOLD) return;
      this.#responses.run();
    } else {
      job();
      this.#hasSent = true;
      this.#scheduleRest();
    }
    this.#sentAt = performance.now();
  }

  /** Both steps are in this turn: in the next, Node closes a connection whose client has shut down its sending side. */
  #scheduleRest(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(this.#handleRest);
    // Promises settle between two immediates, so an `async` layer that waits for no I/O has answered by this one.
    setImmediate(this.#sendRest);
  }

  readonly #handleRest = (): void => this.#requests.run();

  readonly #sendRest = (): void => {
    this.#hasHandled = this.#hasSent = this.#isScheduled = false;
    this.#responses.run();
  };
}
