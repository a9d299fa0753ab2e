/**
 * The interface that decides when tasks start, sleep and wake. Tasks, `sleep`, locks and queues do nothing in time
 * except through it. It calls each function that it is given at most once, now or later.
 *
 * @example
 * const impatient: Scheduler = {
 *   spawn: (start) => start(),
 *   sleep: (_milliseconds, resume) => { queueMicrotask(resume); return () => {}; },
 *   block: () => () => {},
 *   wake: (resume) => resume(),
 * };
 */
export interface Scheduler {
  /** A task is ready to start. */
  spawn(start: () => void): void;
  /** A task sleeps. Returns the function that cancels the sleep. */
  sleep(milliseconds: number, resume: () => void): () => void;
  /** A task begins to wait, in an operation such as `"Queue.pop"`. Returns a function to call when it no longer does. */
  block(operation: string, task: string): () => void;
  /** A wait is over, and its task is ready to go on. */
  wake(resume: () => void): void;
}

export const noop = (): void => {};

/** The event loop as it is: everything happens as soon as it can. */
export const eventLoop: Scheduler = {
  spawn: (start) => start(),
  sleep(milliseconds, resume) {
    const timer = setTimeout(resume, milliseconds);
    return () => clearTimeout(timer);
  },
  block: () => noop,
  wake: (resume) => resume(),
};
