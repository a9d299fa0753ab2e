// The D1 database, the R2 bucket and the Durable Objects that wrangler.toml binds.
import { env } from "cloudflare:workers";
import { durableObjectStore } from "utopia-fetch/store";
import { r2Uploads } from "utopia-fetch/workers";
import type { SqlValue } from "./types.ts";

export const store = durableObjectStore(env.STORE);
export const uploads = r2Uploads(env.IMAGES);

export async function query<Row>(sql: string, ...values: SqlValue[]): Promise<Row[]> {
  const statement = env.DB.prepare(sql).bind(...values);
  return (await statement.all<Row>()).results;
}

/** A binding holds no connection. */
export function close(): void {}
