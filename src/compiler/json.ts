/** Data as code. `JSON.parse` loads faster than a literal, and gives `__proto__` no special meaning. */
export function jsonOf(value: unknown): string {
  return `JSON.parse(${JSON.stringify(JSON.stringify(value))})`;
}
