// Two SQLite files and a folder of images, under DATA_DIR.
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { diskUploads } from "utopia-fetch/node";
import { sqliteStore } from "utopia-fetch/store";
import type { SqlValue } from "./types.ts";

const folder = process.env.DATA_DIR ?? "data";
mkdirSync(folder, { recursive: true });

const database = new Database(join(folder, "events.db"));
database.exec("PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON");
// An immediate transaction makes processes that start together take turns.
database.transaction(migrate).immediate();

/** Runs each migration that has not run yet, in the order of their names, as wrangler does for D1. */
function migrate(): void {
  const migrations = new URL("../../migrations/", import.meta.url);
  database.exec("CREATE TABLE IF NOT EXISTS migrations (name TEXT PRIMARY KEY)");
  for (const name of readdirSync(migrations).sort()) {
    if (!name.endsWith(".sql") || database.prepare("SELECT 1 FROM migrations WHERE name = ?").get(name)) continue;
    database.exec(readFileSync(new URL(name, migrations), "utf8"));
    database.prepare("INSERT INTO migrations VALUES (?)").run(name);
  }
}

const shared = new Database(join(folder, "store.db"));
export const store = sqliteStore(shared);
export const uploads = diskUploads(join(folder, "images"));

export async function query<Row>(sql: string, ...values: SqlValue[]): Promise<Row[]> {
  return database.prepare(sql).all(values) as Row[];
}

export function close(): void {
  database.close();
  shared.close();
}
