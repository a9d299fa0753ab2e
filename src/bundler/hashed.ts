// A browser may still be showing or loading a page of the previous release, so a build keeps that release's hashed
// files too.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { ClientFiles } from "../loader/client.ts";
import type { Manifest } from "../site/manifest.ts";
import type { AssetWriter } from "./assets.ts";

/** The file of `dist` that lists them. */
const RECORD = "hashed.json";

interface Generations {
  readonly current: Manifest;
  readonly previous: Manifest;
}

/** Stores a build's hashed files, and gives their manifest with those of the release before. */
export async function storeHashed(
  { bundled, aliases }: ClientFiles,
  assets: AssetWriter,
  out: string,
  dist: string,
): Promise<Manifest> {
  const scratch = join(out, ".made");
  const files = [...aliases].map(([path, { onDisk }]) => ({ path, onDisk, isOutside: false }));
  for (const [path, bytes] of bundled) {
    mkdirSync(scratch, { recursive: true });
    writeFileSync(join(scratch, basename(path)), bytes);
    files.push({ path, onDisk: join(scratch, basename(path)), isOutside: false });
  }
  const stored = Object.entries(await assets.write(files));
  rmSync(scratch, { recursive: true, force: true });
  const current = Object.fromEntries(stored.map(([path, entry]) => [path, { ...entry, immutable: true }]));

  const before = readRecord(join(dist, RECORD));
  // A build that changes no hashed file does not count as a new release.
  const namesOf = (manifest: Manifest): string => Object.keys(manifest).sort().join("\0");
  const earlier = namesOf(before.current) === namesOf(current) ? before.previous : before.current;
  const previous = Object.fromEntries(Object.entries(earlier).filter(([, entry]) => assets.keep(entry)));
  if (stored.length > 0 || existsSync(join(dist, RECORD)))
    writeFileSync(join(out, RECORD), JSON.stringify({ current, previous }));
  return { ...previous, ...current };
}

function readRecord(path: string): Generations {
  try {
    return { current: {}, previous: {}, ...JSON.parse(readFileSync(path, "utf8")) };
  } catch {
    return { current: {}, previous: {} };
  }
}
