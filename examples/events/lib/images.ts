import { uploads } from "#storage";

/** How each type of file starts. SVG is left out, as it can hold scripts. */
const SIGNATURES = { png: /^\x89PNG\r\n/, jpeg: /^\xff\xd8\xff/, webp: /^RIFF.{4}WEBP/s };

/** Goes by the first bytes, since the sender chooses a file's name and its stated type. */
export async function imageTypeOf(file: Blob): Promise<string | undefined> {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 12).arrayBuffer()));
  return Object.entries(SIGNATURES).find(([, signature]) => signature.test(start))?.[0];
}

/** Stores an image that the form has accepted, and gives its new name. */
export async function addImage(file: Blob): Promise<string> {
  const name = `${crypto.randomUUID()}.${await imageTypeOf(file)}`;
  await uploads.keep(file, name);
  return name;
}

export async function deleteImage(name: string | null): Promise<void> {
  if (name) await uploads.delete(name);
}
