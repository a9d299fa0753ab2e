import { checkOption } from "../../base/options.ts";
import type { Store, StoreOptions } from "../contract.ts";
import { createStore } from "../create.ts";
import { asBuffer } from "../encoding.ts";
import { Subscriber } from "../subscriber.ts";
import { SWEEP_BATCH, sweeper } from "../sweeper.ts";
import { listenOn, notify } from "./messages.ts";
import type { PostgresPool, Query } from "./pool.ts";

/**
 * Version 1 of the table, which every later release must open. The lock makes processes that start together take
 * turns, as IF NOT EXISTS alone would let one of them fail.
 */
const SCHEMA = `SELECT pg_advisory_xact_lock(hashtext('utopia_entries'));
  CREATE TABLE IF NOT EXISTS utopia_entries (
    key text COLLATE "C" PRIMARY KEY, value bytea, count integer, expires timestamptz NOT NULL
  );
  CREATE INDEX IF NOT EXISTS utopia_entries_expires ON utopia_entries (expires)`;

const UNDEFINED_TABLE = "42P01";

// Times are the server's, so the clocks of the machines need not agree.
const EXPIRES = "now() + make_interval(secs => $2)";

const UPSERT = `INSERT INTO utopia_entries AS entry (key, expires, value) VALUES ($1, ${EXPIRES}, $3)
  ON CONFLICT (key) DO UPDATE SET value = excluded.value, count = NULL, expires = excluded.expires`;

const REPLACE = `UPDATE utopia_entries SET expires = ${EXPIRES}, value = $3
  WHERE key = $1 AND value = $4 AND expires > now() RETURNING 1`;

/** The commit does not wait for the disk, as every other request for this key waits for the commit. */
const INCREMENT = `INSERT INTO utopia_entries AS entry (key, expires, count) VALUES ($1, ${EXPIRES}, 1)
  ON CONFLICT (key) DO UPDATE SET value = NULL,
    count = CASE WHEN entry.expires > now() THEN coalesce(entry.count, 0) + 1 ELSE 1 END,
    expires = CASE WHEN entry.expires > now() THEN entry.expires ELSE excluded.expires END
  RETURNING count, extract(epoch FROM expires - now()) AS ttl, set_config('synchronous_commit', 'off', true)`;

const SWEEP = `DELETE FROM utopia_entries WHERE key IN (
  SELECT key FROM utopia_entries WHERE expires <= now() LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED) RETURNING 1`;

/**
 * Makes a store in PostgreSQL, which many machines can share. It makes its table at its first use. While anything is
 * subscribed, it keeps one of the pool's connections.
 *
 * @example
 * const store = postgresStore(new pg.Pool({ connectionString: process.env.DATABASE_URL }));
 */
export function postgresStore(pool: PostgresPool, options: StoreOptions = {}): Store {
  checkOption(typeof pool?.totalCount === "number", "postgresStore", "give a pool of the pg package: new pg.Pool(…).");
  // Without a listener, the pool ends the process when an idle connection is lost.
  pool.on("error", () => {});
  const query = queryOf(pool, (options?.timeout ?? 2) * 1000);
  const subscriber = new Subscriber((events) => listenOn(pool, events));
  const sweep = sweeper(async () => (await query(SWEEP)).length);
  const write: Query = (text, ...values) => {
    sweep();
    return query(text, ...values);
  };

  const backend: Store = {
    async get(key) {
      const [row] = await query("SELECT value FROM utopia_entries WHERE key = $1 AND expires > now()", key);
      return (row?.value as Uint8Array | null) ?? undefined;
    },
    set: async (key, value, { ttl }) => void (await write(UPSERT, key, ttl, asBuffer(value))),
    async swap(key, expected, value, { ttl }) {
      const rows = expected
        ? await write(REPLACE, key, ttl, asBuffer(value), asBuffer(expected))
        : await write(`${UPSERT} WHERE entry.expires <= now() RETURNING 1`, key, ttl, asBuffer(value));
      return rows.length > 0;
    },
    delete: async (key) => void (await write("DELETE FROM utopia_entries WHERE key = $1", key)),
    async increment(key, ttl) {
      const [row] = await write(INCREMENT, key, ttl);
      return { count: Number(row?.count), ttl: Math.min(ttl, Number(row?.ttl)) };
    },
    publish: (topic, message) => notify(query, topic, message),
    subscribe: (topic, listener, signal) => subscriber.subscribe(topic, listener, signal),
  };
  return createStore(backend, options);
}

/** The table is made only when it is found missing, so a role that may not create tables can use one that exists. */
function queryOf(pool: PostgresPool, timeout: number): Query {
  let making: Promise<unknown> | undefined;
  async function run(text: string, values: unknown[]): ReturnType<Query> {
    // With `query_timeout`, the pool drops a connection that has gone silent. It comes after the store's own deadline.
    const config = { text, values, query_timeout: 2 * timeout };
    return (await pool.query(config)).rows;
  }
  return (text, ...values) =>
    run(text, values).catch(async (error) => {
      if (error?.code !== UNDEFINED_TABLE) throw error;
      making ??= run(SCHEMA, []).finally(() => {
        making = undefined;
      });
      await making;
      return run(text, values);
    });
}
