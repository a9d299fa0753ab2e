import { checkOption } from "../../src/base/options.ts";
import { type FileContent, lazyFile, readPart } from "../../src/http/lazy-file.ts";
import { ABANDONED_AFTER, createUploads, INCOMING, type Uploads } from "../../src/layers/uploads/index.ts";
import type { Spool } from "../../src/layers/uploads/spooling.ts";

/** A binding of an R2 bucket. */
export interface UploadBucket {
  createMultipartUpload(key: string): Promise<unknown>;
}

interface BucketObject {
  readonly key: string;
  readonly size: number;
  readonly etag: string;
  readonly uploaded: Date;
}

interface MultipartUpload {
  uploadPart(number: number, bytes: Uint8Array): Promise<object>;
  complete(parts: object[]): Promise<BucketObject>;
  abort(): Promise<void>;
}

interface Bucket {
  head(key: string): Promise<BucketObject | null>;
  get(key: string, options: object): Promise<{ body?: ReadableStream<Uint8Array> } | null>;
  put(key: string, body: Uint8Array | ReadableStream, options?: object): Promise<BucketObject>;
  delete(keys: string | string[]): Promise<void>;
  list(options: { prefix: string }): Promise<{ objects: BucketObject[] }>;
  createMultipartUpload(key: string): Promise<MultipartUpload>;
}

/** R2 takes a stream of unknown length only in parts, which must be of one size and of at least this one. */
const PART_SIZE = 5 * 2 ** 20;

/**
 * Keeps uploads in an R2 bucket. Give it to `controller({ uploads })`.
 *
 * @example
 * import { env } from "cloudflare:workers";
 * export const uploads = r2Uploads(env.UPLOADS);
 */
export function r2Uploads(binding: UploadBucket): Uploads {
  checkOption(typeof binding?.createMultipartUpload === "function", "r2Uploads", "give the binding of an R2 bucket.");
  const bucket = binding as Bucket;
  return createUploads({
    spool: () => spoolIn(bucket, `${INCOMING}/${crypto.randomUUID()}`),
    // R2 cannot rename an object, so one that has been streamed there is copied.
    keep: async (file, name) => void (await bucket.put(name, await readPart(file, { start: 0, end: file.size }))),
    async find(name) {
      const found = await bucket.head(name);
      return found ? { ...contentOf(bucket, found), modified: found.uploaded.getTime() } : undefined;
    },
    delete: (name) => bucket.delete(name),
    async sweep() {
      const { objects } = await bucket.list({ prefix: `${INCOMING}/` });
      const abandoned = objects.filter(({ uploaded }) => Date.now() - uploaded.getTime() > ABANDONED_AFTER);
      if (abandoned.length > 0) await bucket.delete(abandoned.map(({ key }) => key));
    },
  });
}

function spoolIn(bucket: Bucket, key: string): Spool {
  let part = new Uint8Array(PART_SIZE);
  let filled = 0;
  let upload: MultipartUpload | undefined;
  const parts: object[] = [];

  async function sendPart(): Promise<MultipartUpload> {
    upload ??= await bucket.createMultipartUpload(key);
    parts.push(await upload.uploadPart(parts.length + 1, part.subarray(0, filled)));
    filled = 0;
    return upload;
  }

  return {
    async write(chunk) {
      for (let done = 0; done < chunk.length; ) {
        if (filled === PART_SIZE) await sendPart();
        const piece = chunk.subarray(done, done + PART_SIZE - filled);
        part.set(piece, filled);
        filled += piece.length;
        done += piece.length;
      }
    },
    async finish(name, type) {
      const stored = await (upload ? (await sendPart()).complete(parts) : bucket.put(key, part.subarray(0, filled)));
      [upload, part] = [undefined, new Uint8Array(0)];
      return lazyFile(contentOf(bucket, stored), name, { type });
    },
    remove: () => upload?.abort() ?? bucket.delete(key),
  };
}

function contentOf(bucket: Bucket, { key, size, etag }: BucketObject): FileContent {
  return {
    size,
    etag: `"${etag}"`,
    async read({ start, end }) {
      const range = end - start < size ? { offset: start, length: end - start } : undefined;
      const body = (await bucket.get(key, { range, onlyIf: { etagMatches: etag } }))?.body;
      if (!body) throw new Error(`${key} has been replaced or deleted since it was opened.`);
      return body;
    },
  };
}
