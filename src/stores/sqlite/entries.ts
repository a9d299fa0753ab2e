import { asBytes } from "../../http/body.ts";
import type { Count, Lifetime } from "../contract.ts";
import { toMilliseconds } from "../encoding.ts";
import { SWEEP_BATCH } from "../sweeper.ts";

export type SqlValue = string | number | Uint8Array;

/** Runs one statement, and gives its rows. */
export type Query = (sql: string, ...values: SqlValue[]) => Record<string, unknown>[];

/** Version 1 of the table, which every later release must open. `expires` is in milliseconds since 1970. */
export const ENTRIES_SCHEMA = `
  CREATE TABLE IF NOT EXISTS utopia_entries (key TEXT PRIMARY KEY, value BLOB, count INTEGER, expires INTEGER NOT NULL);
  CREATE INDEX IF NOT EXISTS utopia_entries_expires ON utopia_entries (expires);`;

/** Some drivers bind an empty array of bytes as NULL. */
const BLOB = "coalesce(?, x'')";

const UPSERT = `INSERT INTO utopia_entries (key, value, expires) VALUES (?, ${BLOB}, ?)
  ON CONFLICT (key) DO UPDATE SET value = excluded.value, count = NULL, expires = excluded.expires`;

const REPLACE = `UPDATE utopia_entries SET value = ${BLOB}, expires = ?
  WHERE key = ? AND value = ${BLOB} AND expires > ? RETURNING 1`;

const INCREMENT = `INSERT INTO utopia_entries (key, count, expires) VALUES (?, 1, ?)
  ON CONFLICT (key) DO UPDATE SET value = NULL,
    count = iif(expires > ?, coalesce(count, 0) + 1, 1), expires = iif(expires > ?, expires, excluded.expires)
  RETURNING count, expires`;

const SWEEP = `DELETE FROM utopia_entries
  WHERE rowid IN (SELECT rowid FROM utopia_entries WHERE expires <= ? LIMIT ${SWEEP_BATCH}) RETURNING 1`;

/** The values and counters in a SQLite database, be it a file or a Durable Object's. Each call is one statement. */
export class SqliteEntries {
  readonly #query: Query;

  constructor(query: Query) {
    this.#query = query;
  }

  get(key: string): Uint8Array | undefined {
    const [row] = this.#query("SELECT value FROM utopia_entries WHERE key = ? AND expires > ?", key, Date.now());
    return asBytes(row?.value);
  }

  set(key: string, value: Uint8Array, { ttl }: Lifetime): void {
    this.#query(UPSERT, key, value, Date.now() + toMilliseconds(ttl));
  }

  swap(key: string, expected: Uint8Array | undefined, value: Uint8Array, { ttl }: Lifetime): boolean {
    const now = Date.now();
    const expires = now + toMilliseconds(ttl);
    const rows = expected
      ? this.#query(REPLACE, value, expires, key, expected, now)
      : this.#query(`${UPSERT} WHERE expires <= ? RETURNING 1`, key, value, expires, now);
    return rows.length > 0;
  }

  delete(key: string): void {
    this.#query("DELETE FROM utopia_entries WHERE key = ?", key);
  }

  increment(key: string, ttl: number): Count {
    const now = Date.now();
    const [row] = this.#query(INCREMENT, key, now + toMilliseconds(ttl), now, now);
    return { count: Number(row?.count), ttl: Math.min(ttl, (Number(row?.expires) - now) / 1000) };
  }

  /** Removes a batch of expired entries, and gives their number. */
  sweep(): number {
    return this.#query(SWEEP, Date.now()).length;
  }
}
