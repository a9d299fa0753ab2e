/** A value as JSON text. Throws, naming the key, when reading that text back would give something else. */
export function toJson(key: string, value: unknown): string {
  const fault = findFault(value, "value", []);
  if (!fault) return JSON.stringify(value);
  throw new TypeError(
    `The session cannot keep ${JSON.stringify(key)}: ${fault}, which JSON would change. Use strings, finite numbers, booleans, null, arrays and plain objects.`,
  );
}

function findFault(value: unknown, place: string, parents: readonly object[]): string | undefined {
  if (value === null || typeof value === "string" || typeof value === "boolean") return undefined;
  if (typeof value === "number") {
    if (Object.is(value, -0)) return `${place} is -0`;
    return Number.isFinite(value) ? undefined : `${place} is ${value}`;
  }
  if (value === undefined) return `${place} is undefined`;
  if (typeof value !== "object") return `${place} is a ${typeof value}`;
  if (parents.includes(value)) return `${place} holds itself`;

  const isArray = Array.isArray(value);
  const prototype: unknown = Object.getPrototypeOf(value);
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null;
  if (!isArray && !isPlain) return `${place} is a ${value.constructor.name}`;
  const entries = isArray ? [...value.entries()] : Object.entries(value);
  for (const [name, item] of entries) {
    const fault = findFault(item, isArray ? `${place}[${name}]` : `${place}.${name}`, [...parents, value]);
    if (fault) return fault;
  }
  const hasOtherKeys = Reflect.ownKeys(value).length > entries.length + (isArray ? 1 : 0);
  return hasOtherKeys ? `${place} has a symbol, a hidden or an extra key` : undefined;
}
