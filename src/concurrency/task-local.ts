import { currentScope } from "./scope.ts";
import { requireTask } from "./task.ts";

/**
 * A variable of which each task has its own. A task starts with the value that its parent had at that moment.
 *
 * @example
 * const user = new TaskLocal<string>();
 * await task(async () => {
 *   user.set("ada");
 *   await task(() => console.log(user.get())); // ada
 * });
 */
export class TaskLocal<Value> {
  /** The current task's value, if it has set or inherited one. */
  get(): Value | undefined {
    return currentScope().task?.locals?.get(this) as Value | undefined;
  }

  /** Sets the value for the current task and those that it starts from now on. Throws outside a task. */
  set(value: Value): void {
    const task = requireTask("TaskLocal.set");
    task.locals = new Map(task.locals).set(this, value);
  }
}
