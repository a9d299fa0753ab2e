/** One of the two accesses to an object that a `ViolationError` reports. */
export interface Access {
  /** The task's name, which holds its request if it has one: `POST /votes (task 7)`. */
  readonly task: string;
  /** The method and path of its request. */
  readonly request: string | undefined;
  /** The method that it called or the property that it wrote. */
  readonly member: string;
  readonly stack: string;
}

/**
 * The kind of race that a `ViolationError` reports. `overlap`: two tasks were inside an object's methods at once.
 * `stale-write`: a write was based on an outdated read.
 */
export type ViolationKind = "overlap" | "stale-write";

/**
 * The error for two tasks that have raced on a watched object.
 *
 * @example
 * if (error instanceof ViolationError) console.error(JSON.stringify(error));
 */
export class ViolationError extends Error {
  override readonly name = "ViolationError";
  readonly kind: ViolationKind;
  /** The name of the watched object. */
  readonly object: string;
  readonly member: string;
  /** The access that was stopped. */
  readonly current: Access;
  /** The access that it ran into. */
  readonly other: Access;

  constructor(kind: ViolationKind, object: string, current: Access, other: Access) {
    super(formatViolation(kind, object, current, other));
    this.kind = kind;
    this.object = object;
    this.member = current.member;
    this.current = current;
    this.other = other;
    // The message has both stacks already, and a log would print them again.
    Object.defineProperties(this, { current: { enumerable: false }, other: { enumerable: false } });
  }

  toJSON(): Pick<ViolationError, "name" | "message" | "kind" | "object" | "member" | "current" | "other"> {
    const { name, message, kind, object, member, current, other } = this;
    return { name, message, kind, object, member, current, other };
  }
}

function formatViolation(kind: ViolationKind, object: string, current: Access, other: Access): string {
  const path = ({ member }: Access): string => (member.startsWith("[") ? object + member : `${object}.${member}`);
  const summary =
    kind === "overlap"
      ? `${current.task} called ${path(current)}() while ${other.task} was inside ${path(other)}().\n` +
        "Make both calls under one Mutex or, if they may overlap, say so in the rules of watch()."
      : `${current.task} wrote ${path(current)}, which ${other.task} had changed since it was read.\n` +
        "Hold one Mutex from the read to the write, or leave no await between them.";
  return `${summary}\n\n${other.task}:\n${other.stack}\n\n${current.task}:\n${current.stack}\n`;
}
