import os from "node:os";
import { ByteBuffer } from "../base/bytes.ts";
import { checkNames, checkOption } from "../base/options.ts";
import { LONGEST_DELAY } from "../concurrency/sleep.ts";
import type { Layer } from "../core/contract.ts";
import { logError } from "../core/failure.ts";
import { isGetOrHead } from "../http/request.ts";
import { createResponse, hasNoBody, PLAIN_TEXT, plainText } from "../http/response.ts";
import { Pool } from "./pool.ts";
import { PoolWorker } from "./pool-worker.ts";
import { locateModule } from "./thread.ts";

/** The options of `isolate`. */
export interface IsolateOptions {
  /** How many threads. Default: one less than the machine has cores, and at least 1. */
  size?: number;
  /** How many requests may wait for a thread. More get 503. Default: 64. */
  queue?: number;
  /** Milliseconds that a handler may take. After them the answer is 504 and its thread is replaced. Default: 30,000. */
  timeout?: number;
  /** The most bytes in a request's body, which is read whole before a thread is taken. More get 413. Default: 16 MiB. */
  bodyLimit?: number;
}

/**
 * Makes a layer that runs a module's fetch handler on a pool of threads, so that heavy computing does not hold up other
 * requests.
 *
 * @example
 * mount("/thumbnails", isolate(new URL("./thumbnails.ts", import.meta.url), { size: 2 }));
 */
export function isolate(moduleUrl: URL | string, options: IsolateOptions = {}): Layer {
  const module = locateModule(moduleUrl, "isolate");
  checkNames(options, "isolate", ["size", "queue", "timeout", "bodyLimit"]);
  const { size = Math.max(1, cores() - 1), queue = 64, timeout = 30_000, bodyLimit = 16 * 2 ** 20 } = options;
  checkRange("size", size, 1, 1024);
  checkRange("queue", queue, 0);
  checkRange("timeout", timeout, 1, LONGEST_DELAY);
  checkRange("bodyLimit", bodyLimit, 0);
  const workers = Array.from({ length: size }, () => new PoolWorker(module));
  const pool = new Pool(workers, queue);

  return async (request) => {
    if (pool.full) return busy();
    const body = await readBody(request, bodyLimit);
    if (body === undefined) return plainText(413, "Content Too Large");
    const worker = await pool.acquire(request.signal);
    if (!worker) return busy();

    const { url, method, headers } = request;
    const answer = await worker
      .run({ url, method, headers: [...headers], body }, timeout)
      .finally(() => pool.release(worker));
    if (answer) return new Response(hasNoBody(answer.status) ? null : answer.body, answer);
    logError(
      new Error(`isolate: ${module.name} ran out of time and was stopped. Its timeout is ${timeout} ms.`),
      request,
    );
    return plainText(504, "Gateway Timeout");
  };
}

function cores(): number {
  return globalThis.navigator?.hardwareConcurrency ?? os.availableParallelism();
}

function checkRange(option: string, value: number, least: number, most = Number.MAX_SAFE_INTEGER): void {
  const range = most === Number.MAX_SAFE_INTEGER ? `from ${least}` : `from ${least} to ${most}`;
  const valid = Number.isInteger(value) && value >= least && value <= most;
  checkOption(valid, "isolate", `${option} must be a whole number ${range}, not ${String(value)}.`);
}

function busy(): Response {
  return createResponse("Service Unavailable", 503, { "content-type": PLAIN_TEXT, "retry-after": "1" });
}

/** The body in a buffer of its own, which can be moved. `null` when there is none, `undefined` when it is too big. */
async function readBody(request: Request, limit: number): Promise<ArrayBuffer | null | undefined> {
  if (isGetOrHead(request) || !request.body) return null;
  checkOption(!request.bodyUsed, "isolate", "a layer above has read the body. Let it read request.clone() instead.");
  if (Number(request.headers.get("content-length")) > limit) return undefined;
  const received = new ByteBuffer();
  for await (const chunk of request.body) {
    if (received.length + chunk.length > limit) return undefined;
    received.append(chunk);
  }
  return new Uint8Array(received.bytes).buffer;
}
