// The D1 database, the R2 bucket and the Durable Objects that wrangler.toml binds.
import { env } from "cloudflare:workers";
import { getPlatform } from "utopia-fetch";
import { durableObjectStore } from "utopia-fetch/store";
import type { SqlValue, Storage } from "./types.ts";

/** The members that are used here. `wrangler types` writes the whole of them. */
interface Bindings {
  DB: { prepare(sql: string): { bind(...values: SqlValue[]): { all<Row>(): Promise<{ results: Row[] }> } } };
  IMAGES: {
    get(name: string): Promise<{ body: ReadableStream } | null>;
    put(name: string, bytes: Uint8Array): Promise<unknown>;
    delete(name: string): Promise<void>;
  };
}

export const store = durableObjectStore(env.STORE);

export function storageFor(request: Request): Storage {
  const { DB, IMAGES } = getPlatform<Bindings>(request).env;
  return {
    async query<Row>(sql: string, ...values: SqlValue[]) {
      const statement = DB.prepare(sql).bind(...values);
      return (await statement.all<Row>()).results;
    },
    bucket: {
      get: async (name) => (await IMAGES.get(name))?.body,
      async put(name, bytes) {
        await IMAGES.put(name, bytes);
      },
      delete: (name) => IMAGES.delete(name),
    },
  };
}
