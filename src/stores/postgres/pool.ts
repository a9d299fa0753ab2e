/** The part of a `pg` client that the store uses. */
export interface PostgresClient {
  query(sql: string): Promise<unknown>;
  on(event: "notification", listener: (notification: { payload?: string | undefined }) => void): unknown;
  on(event: "error" | "end", listener: () => void): unknown;
  release(destroy: boolean): void;
}

/** The part of a `pg` pool that the store uses. */
export interface PostgresPool {
  query(config: { text: string; values?: unknown[] }): Promise<{ rows: Record<string, unknown>[] }>;
  connect(): Promise<PostgresClient>;
  on(event: "error", listener: () => void): unknown;
  readonly totalCount: number;
}

/** Runs one statement, and gives its rows. */
export type Query = (text: string, ...values: unknown[]) => Promise<Record<string, unknown>[]>;
