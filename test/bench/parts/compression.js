import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { HERE, median, printTable, whole } from "../measure.js";

const brotli = (quality) => (bytes) =>
  brotliCompressSync(bytes, {
    params: { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_LGWIN]: 18 },
  });

/** The table from which the levels of `compress` are chosen. */
function levels() {
  const text = readFileSync(join(HERE, "../../docs/templates.md")).subarray(0, 16_000);
  const contenders = [
    ...[1, 4, 6, 9].map((level) => [`gzip ${level}`, (bytes) => gzipSync(bytes, { level })]),
    ...[1, 4, 5, 6, 9, 11].map((quality) => [`Brotli ${quality}`, brotli(quality)]),
  ];
  const rows = contenders.map(([name, compress]) => {
    const times = Array.from({ length: 101 }, () => {
      const started = performance.now();
      compress(text);
      return performance.now() - started;
    });
    return [name, whole(compress(text).length), whole(median(times) * 1000)];
  });
  printTable([`${whole(text.length)} bytes of the docs`, "bytes", "µs"], rows);
}

export const parts = { levels };
