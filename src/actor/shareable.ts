import { isClonedWhole, movableKind, unsendableKind, withArticle } from "./kinds.ts";
import { pathTo, typeTagOf, walk } from "./walk.ts";

const DATE_SETTERS = Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith("set"));

/** The methods that change an object even when it is frozen. */
function mutatorsOf(value: unknown): readonly string[] {
  if (value instanceof Map) return ["set", "delete", "clear"];
  if (value instanceof Set) return ["add", "delete", "clear"];
  return value instanceof Date ? DATE_SETTERS : [];
}

function refuseChange(): never {
  throw new TypeError("This value was frozen by makeShareable. Change a copy of it.");
}

function bufferOf(value: unknown): unknown {
  return ArrayBuffer.isView(value) ? value.buffer : value;
}

/** The name of a value's type, for an error message, if it can never be shareable. Otherwise `undefined`. */
function obstacleIn(value: unknown): string | undefined {
  if (bufferOf(value) instanceof ArrayBuffer) return typeTagOf(Object(value));
  return unsendableKind(value) ?? movableKind(value);
}

function isImmutable(value: unknown): boolean {
  return Object.isFrozen(value) && mutatorsOf(value).every((name) => Object.hasOwn(Object(value), name));
}

/**
 * Freezes a value and all that it holds, Maps, Sets and Dates included, and returns it.
 * If a part cannot be frozen, it throws an error that names the part, and freezes nothing.
 *
 * @example
 * const settings = makeShareable({ sizes: [320, 640], formats: new Set(["webp"]) });
 */
export function makeShareable<Value>(value: Value): Value {
  const parts: unknown[] = [];
  walk(value, "value", (part) => {
    const frozenTooSoon = Object.isFrozen(part.value) && !isImmutable(part.value);
    const obstacle = obstacleIn(part.value) ?? (frozenTooSoon ? "collection or date under Object.freeze" : undefined);
    if (obstacle) {
      const hint = "Share plain data, and put bytes in a SharedArrayBuffer or a Blob.";
      throw new TypeError(
        `makeShareable: ${pathTo(part)} is ${withArticle(obstacle)}, which cannot be made shareable. ${hint}`,
      );
    }
    if (isClonedWhole(part.value)) return false;
    parts.push(part.value);
    return true;
  });

  for (const part of parts) {
    if (isImmutable(part)) continue;
    for (const name of mutatorsOf(part)) Object.defineProperty(part, name, { value: refuseChange });
    Object.freeze(part);
  }
  return value;
}

/**
 * Tells whether a value is frozen all the way down and can be sent to a thread.
 *
 * @example
 * isShareable(Object.freeze({ sizes: [] })); // false: the array can still change
 */
export function isShareable(value: unknown): boolean {
  let shareable = true;
  walk(value, "value", (part) => {
    const whole = isClonedWhole(part.value);
    shareable &&= !obstacleIn(part.value) && (whole || isImmutable(part.value));
    return shareable && !whole;
  });
  return shareable;
}
