import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";
import { builtIn } from "../core/boundary.ts";
import type { Layer } from "../core/contract.ts";
import { stateOf } from "../core/visit.ts";
import { pathnameOf } from "../http/path.ts";
import type { Claim } from "./claim.ts";
import { eventLoop } from "./scheduler.ts";
import { currentScope, runInScope, type Scope } from "./scope.ts";

let started = 0;

/** A logical thread: the unit that owns locks, and that the race detector tells apart. */
export class Task {
  readonly #id = ++started;
  readonly #title: string;
  /** The method and path of the request that this task serves, or that one of its ancestors does. */
  readonly request: string | undefined;
  /** Replaced on a write and never changed, so a child can share its parent's. */
  locals: ReadonlyMap<object, unknown> | undefined;
  /** What it holds by `lock` or `tryLock`. */
  claims: Set<Claim> | undefined;
  /** How often it has asked for a lock. The race detector uses this to recognise a method that does its own locking. */
  lockRequests = 0;
  /** Set once its function has settled. Work that it started may still be running. */
  ended = false;

  constructor(parent: Task | undefined, title: string, request: string | undefined) {
    this.#title = title;
    this.request = request ?? parent?.request;
    this.locals = parent?.locals;
  }

  get name(): string {
    const task = this.#title ? `task ${this.#id} "${this.#title}"` : `task ${this.#id}`;
    return this.request ? `${this.request} (${task})` : task;
  }
}

/**
 * Runs a function as a task of its own. It inherits task-local values, but no locks.
 *
 * @example
 * const [user, posts] = await Promise.all([task(loadUser), task(loadPosts)]);
 */
export function task<Result>(run: () => Result | PromiseLike<Result>): Promise<Result>;
export function task<Result>(run: () => Awaitable<Result>): Promise<Result> {
  checkOption(typeof run === "function", "task", "give a function, as in task(() => work()), not its result.");
  const scope = currentScope();
  return spawn(scope, new Task(scope.task, run.name, undefined), run);
}

/**
 * Makes a layer that runs each request as a task.
 *
 * @example
 * createApp(tasks(), controllers(site), content(site));
 */
export function tasks(): Layer {
  return builtIn((request, next) => {
    const scope = currentScope();
    // The query is left out of the name, which ends up in logs: it can hold secrets.
    const own = new Task(scope.task, "", `${request.method} ${pathnameOf(stateOf(request).visit.url)}`);
    return scope.scheduler === eventLoop ? runTask(scope, own, next) : spawn(scope, own, next);
  });
}

function spawn<Result>(parent: Scope, own: Task, run: () => Awaitable<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    parent.scheduler.spawn(() => {
      try {
        resolve(runTask(parent, own, run));
      } catch (error) {
        reject(error);
      }
    });
  });
}

function runTask<Result>({ scheduler }: Scope, own: Task, run: () => Awaitable<Result>): Awaitable<Result> {
  const end = (): void => {
    own.ended = true;
    for (const claim of own.claims ?? []) {
      own.claims?.delete(claim);
      claim.lock.abandon(claim);
    }
  };
  let result: Awaitable<Result> | undefined;
  try {
    result = runInScope({ task: own, scheduler, section: undefined }, run);
    return isPromise(result) ? Promise.resolve(result).finally(end) : result;
  } finally {
    if (!isPromise(result)) end();
  }
}

/** The current task, for an operation that makes no sense without one. */
export function requireTask(operation: string, alternative = ""): Task {
  const { task } = currentScope();
  if (task) return task;
  throw new Error(`${operation} needs a task. Put tasks() first in the stack, or call it inside task()${alternative}.`);
}
