import { checkNames } from "../base/options.ts";
import { isClonedWhole, movableKind, unsendableKind, withArticle } from "./kinds.ts";
import { isShareable, makeShareable } from "./shareable.ts";
import { type Part, pathTo, typeTagOf, walk } from "./walk.ts";

/** The options for sending a value to or from an actor. */
export interface SendOptions {
  /** Moves the buffers, ports and streams in the value, and leaves the sender's unusable. Default: false, a copy. */
  move?: boolean;
}

/** A user's value on its way to another thread. */
export interface Message {
  readonly value: unknown;
  /** Cloning does not preserve freezing, so this tells the receiver to freeze the value again. */
  readonly shareable: boolean;
}

export interface SerializeOptions extends SendOptions {
  /** The method and the name of its argument, for errors. */
  readonly operation: string;
  readonly name: string;
}

export function checkSendOptions(options: SendOptions, operation: string, others: readonly string[] = []): void {
  checkNames(options, operation, ["move", ...others]);
}

/** Checks a value and hands it to `post`. When it cannot be sent, the error names the part at fault. */
export function serialize(
  value: unknown,
  options: SerializeOptions,
  post: (payload: Message, transfer: object[]) => void,
): void {
  const { operation, name, move = false } = options;
  const cannotSend = (part: Part, kind: string, rest: string, cause?: unknown): TypeError =>
    new TypeError(`${operation}: ${pathTo(part)} is ${withArticle(kind)}, which ${rest}`, cause ? { cause } : {});
  const transfer = new Set<object>();
  const parts: Part[] = [];

  walk(value, name, (part) => {
    const unsendable = unsendableKind(part.value);
    if (unsendable) throw cannotSend(part, unsendable, "cannot be sent to a thread. Send plain data in its place.");
    const movable = movableKind(part.value);
    if (movable && !move) throw cannotSend(part, movable, "cannot be copied. Use send or yield with { move: true }.");
    const moved = movable ? Object(part.value) : move && ownBuffer(part.value);
    if (moved) transfer.add(moved);
    parts.push(part);
    return !movable && !isClonedWhole(part.value);
  });

  try {
    post({ value, shareable: parts.length > 0 && Object.isFrozen(value) && isShareable(value) }, [...transfer]);
  } catch (error) {
    // The platform does not say which part it refused. Inner parts come last in `parts`, so the last one that cannot be
    // cloned is the cause.
    const part = parts.findLast((each) => !canCopy(each.value));
    if (!part) throw error;
    const rest = "this runtime cannot send as it is: it may be a proxy, locked, or moved already. Send plain data.";
    throw cannotSend(part, typeTagOf(Object(part.value)), rest, error);
  }
}

export function deserialize({ value, shareable }: Message): unknown {
  return shareable ? makeShareable(value) : value;
}

/** A view of part of a buffer is copied, as moving the buffer would take the bytes of other views with it. */
function ownBuffer(value: unknown): ArrayBuffer | undefined {
  const buffer = ArrayBuffer.isView(value) && value.byteLength === value.buffer.byteLength ? value.buffer : value;
  return buffer instanceof ArrayBuffer ? buffer : undefined;
}

function canCopy(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}
