import type { Listener } from "../contract.ts";
import { Listeners } from "../listeners.ts";
import { SWEEP_BATCH } from "../sweeper.ts";
import type { Query } from "./entries.ts";

/** With AUTOINCREMENT, an id is not used again after the table has been emptied. */
export const MESSAGES_SCHEMA = `
  CREATE TABLE IF NOT EXISTS utopia_messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, message TEXT NOT NULL, expires INTEGER NOT NULL
  );`;

// These are in milliseconds.
const POLL_INTERVAL = 25;
const RETENTION = 60_000;

const SWEEP = `DELETE FROM utopia_messages
  WHERE id IN (SELECT id FROM utopia_messages ORDER BY id LIMIT ${SWEEP_BATCH}) AND expires <= ? RETURNING 1`;

/** SQLite cannot push. So messages are rows, and a process that has listeners asks for the new ones. */
export class SqliteMessages {
  readonly #query: Query;
  readonly #listeners = new Listeners(() => this.#stopIfIdle());
  #timer: ReturnType<typeof setInterval> | undefined;
  /** The id of the latest message that this process has seen. */
  #cursor: number | undefined;

  constructor(query: Query) {
    this.#query = query;
  }

  publish(topic: string, message: string): void {
    const sql = "INSERT INTO utopia_messages (topic, message, expires) VALUES (?, ?, ?)";
    // As JSON, the text has no NUL, at which some drivers would cut it.
    this.#query(sql, topic, JSON.stringify(message), Date.now() + RETENTION);
    if (this.#timer) this.#pollQuietly();
  }

  subscribe(topic: string, listener: Listener, signal: AbortSignal): void {
    // What was published before now goes only to the earlier listeners.
    this.#pollQuietly();
    this.#listeners.add(topic, listener, signal);
    this.#timer ??= setInterval(() => this.#pollQuietly(), POLL_INTERVAL);
  }

  /** Finds where the messages end now, unless that is known. */
  start(): void {
    if (this.#timer && this.#cursor === undefined) this.#poll();
  }

  sweep(): number {
    return this.#query(SWEEP, Date.now()).length;
  }

  #poll(): void {
    this.#cursor ??= Number(this.#query("SELECT coalesce(max(id), 0) AS id FROM utopia_messages")[0]?.id);
    const rows = this.#query("SELECT id, topic, message FROM utopia_messages WHERE id > ? ORDER BY id", this.#cursor);
    this.#cursor = Number(rows.at(-1)?.id ?? this.#cursor);
    for (const { topic, message } of rows) this.#listeners.deliver(String(topic), JSON.parse(String(message)));
  }

  #pollQuietly(): void {
    try {
      this.#poll();
    } catch {
      // The database is locked or closed. The next poll goes on from the same place.
    }
  }

  #stopIfIdle(): void {
    if (!this.#listeners.isEmpty) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#cursor = undefined;
  }
}
