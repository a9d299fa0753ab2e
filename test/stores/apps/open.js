// Opens a store with each client that the package takes. The place is a file's path, or a port on loopback.
import { postgresStore, redisStore, sqliteStore } from "utopia-fetch/store";

const host = "127.0.0.1";
const sqlite = (load) => async (path) => {
  const database = new (await load())(path);
  return { open: (options) => sqliteStore(database, options), close: () => database.close(), client: database };
};

export const CLIENTS = {
  libsql: sqlite(async () => (await import("libsql")).default),
  "better-sqlite3": sqlite(async () => (await import("better-sqlite3")).default),
  "node:sqlite": sqlite(async () => (await import("node:sqlite")).DatabaseSync),
  "bun:sqlite": sqlite(async () => (await import("bun:sqlite")).Database),
  async redis(port) {
    const client = (await import("redis")).createClient({ socket: { host, port: Number(port) } });
    return { open: (options) => redisStore(client, options), close: () => client.isOpen && client.destroy(), client };
  },
  async ioredis(port) {
    const client = new (await import("ioredis")).Redis({ host, port: Number(port) });
    return { open: (options) => redisStore(client, options), close: () => client.disconnect(), client };
  },
  async pg(port) {
    const pool = new (await import("pg")).default.Pool({ host, port: Number(port), user: "postgres" });
    return { open: (options) => postgresStore(pool, options), close: () => pool.end(), client: pool };
  },
};
