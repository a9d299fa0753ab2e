import { statSync } from "node:fs";
import type { Manifest } from "../site/manifest.ts";

const MEBIBYTE = 2 ** 20;
/** In MiB, before compression, on every plan. */
const [LARGEST_ASSET, LARGEST_WORKER] = [25, 64];
/** On the free plan and on the paid one. */
const MAX_ASSETS = [20_000, 100_000] as const;

const formatNumber = (amount: number): string => amount.toLocaleString("en", { maximumFractionDigits: 1 });

/** A warning for each of Cloudflare's limits that a build exceeds. wrangler would name a file only by its hash. */
export function checkCloudflareLimits(
  worker: string,
  manifests: Readonly<Record<string, Manifest>>,
  assetCount: number,
): string[] {
  const notes = Object.entries(manifests).flatMap(([folder, manifest]) =>
    Object.entries(manifest)
      .filter(([, { size }]) => size > LARGEST_ASSET * MEBIBYTE)
      .map(
        ([path]) => `${folder}${path} is larger than the ${LARGEST_ASSET} MiB that Cloudflare takes. Keep it in R2.`,
      ),
  );
  if (assetCount > MAX_ASSETS[0]) {
    const [count, free, paid] = [assetCount, ...MAX_ASSETS].map(formatNumber);
    notes.push(
      `dist/assets holds ${count} files, compressed forms included. Cloudflare takes ${free} on its free plan, and ${paid} on the paid one.`,
    );
  }
  const size = (statSync(worker, { throwIfNoEntry: false })?.size ?? 0) / MEBIBYTE;
  if (size > LARGEST_WORKER)
    notes.push(`worker.js is ${formatNumber(size)} MiB. Cloudflare takes ${LARGEST_WORKER} MiB.`);
  return notes;
}
