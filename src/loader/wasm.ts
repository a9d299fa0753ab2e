// Everywhere, the default export of a `.wasm` file is a `WebAssembly.Module`, as it is on Workers.

const quote = JSON.stringify;
const urlOf = (specifier: string): string => `new URL(${quote(specifier)}, import.meta.url)`;

export function wasmFromDisk(specifier: string): string {
  return `import { readFileSync } from "node:fs";
export default new WebAssembly.Module(readFileSync(${urlOf(specifier)}));`;
}

/** Workers cannot compile WebAssembly from bytes. wrangler uploads a file that is imported. */
export function wasmFromUpload(specifier: string): string {
  return `export { default } from ${quote(specifier)};`;
}

export function wasmFromEither(specifier: string): string {
  return `export default globalThis.navigator?.userAgent === "Cloudflare-Workers"
  ? (await import(${quote(specifier)})).default
  : new WebAssembly.Module((await import("node:fs")).readFileSync(${urlOf(specifier)}));`;
}
