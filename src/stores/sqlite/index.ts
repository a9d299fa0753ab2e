import { type Awaitable, attempt } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import type { Store, StoreOptions } from "../contract.ts";
import { createStore } from "../create.ts";
import { pause } from "../deadline.ts";
import { asBuffer } from "../encoding.ts";
import { sweeper } from "../sweeper.ts";
import { ENTRIES_SCHEMA, type Query, SqliteEntries } from "./entries.ts";
import { MESSAGES_SCHEMA, SqliteMessages } from "./messages.ts";

/** An open database of `node:sqlite`, `bun:sqlite`, better-sqlite3 or libsql. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): unknown;
}

interface Statement {
  all(...values: unknown[]): Record<string, unknown>[];
  run(...values: unknown[]): unknown;
}

/**
 * Makes a store in a SQLite database, which the processes of one machine can share. At its first use it makes two
 * tables, and puts the database in WAL mode.
 *
 * @example
 * const store = sqliteStore(new DatabaseSync("data/store.db"));
 */
export function sqliteStore(database: SqliteDatabase, options: StoreOptions = {}): Store {
  checkOption(
    typeof database?.prepare === "function" && typeof database.exec === "function",
    "sqliteStore",
    "give an open database of node:sqlite, bun:sqlite, better-sqlite3 or libsql.",
  );
  const query = queryOf(database);
  const entries = new SqliteEntries(query);
  const messages = new SqliteMessages(query);
  const sweep = sweeper(() => Math.max(entries.sweep(), messages.sweep()));
  const patience = (options?.timeout ?? 2) * 1000;

  /** While another process holds the lock, it tries again without blocking this one. */
  function whenFree<Value>(call: () => Value, until: number = Date.now() + patience): Awaitable<Value> {
    return attempt(call, (error) => {
      if (!isBusy(error) || Date.now() >= until) throw error;
      return pause(1 + Math.random() * 4).then(() => whenFree(call, until));
    });
  }

  function write<Value>(call: () => Value): Awaitable<Value> {
    sweep();
    return whenFree(call);
  }

  const backend: Store = {
    get: (key) => whenFree(() => entries.get(key)),
    set: (key, value, lifetime) => write(() => entries.set(key, value, lifetime)),
    swap: (key, expected, value, lifetime) => write(() => entries.swap(key, expected, value, lifetime)),
    delete: (key) => write(() => entries.delete(key)),
    increment: (key, ttl) => write(() => entries.increment(key, ttl)),
    publish: (topic, message) => write(() => messages.publish(topic, message)),
    subscribe(topic, listener, signal) {
      messages.subscribe(topic, listener, signal);
      return attempt(
        () => whenFree(() => messages.start()),
        (error) => Promise.reject(error),
      );
    },
  };
  return createStore(backend, options);
}

function queryOf(database: SqliteDatabase): Query {
  const statements = new Map<string, Statement>();
  let hasTables = false;

  return (sql, ...given) => {
    try {
      if (!hasTables) makeTables(database);
      hasTables = true;
      const statement = statements.get(sql) ?? (database.prepare(sql) as Statement);
      statements.set(sql, statement);
      const values = given.map((value) => (typeof value === "object" ? asBuffer(value) : value));
      if (sql.startsWith("SELECT")) return statement.all(...values);
      return withWriteLock(database, () => {
        if (sql.includes("RETURNING")) return statement.all(...values);
        statement.run(...values);
        return [];
      });
    } catch (error) {
      if (/no such table/.test(String(error))) hasTables = false;
      throw error;
    }
  };
}

/**
 * Takes the lock before a statement runs. libsql leaves a statement unfinished when it meets another process's lock, and
 * the connection then commits nothing more, and never gives its own lock back.
 */
function withWriteLock<Value>(database: SqliteDatabase, write: () => Value): Value {
  try {
    database.exec("BEGIN IMMEDIATE");
  } catch (error) {
    // The user's own transaction is open on this connection, and takes the write in.
    if (/within a transaction/.test(String(error))) return write();
    throw error;
  }
  try {
    const result = write();
    database.exec("COMMIT");
    return result;
  } catch (error) {
    // After some errors SQLite has rolled back by itself, and then refuses to do so again.
    attempt(
      () => database.exec("ROLLBACK"),
      () => {},
    );
    throw error;
  }
}

function makeTables(database: SqliteDatabase): void {
  try {
    // Without it, each write waits for the disk twice, and keeps every reader out meanwhile.
    database.exec("PRAGMA journal_mode = WAL");
  } catch (error) {
    if (isBusy(error)) throw error;
  }
  database.exec(ENTRIES_SCHEMA + MESSAGES_SCHEMA);
}

function isBusy(error: unknown): boolean {
  return /database (?:table )?is locked/.test(String(error));
}
