// What the app needs of its database. `#storage`, in package.json, chooses node.ts or workers.ts to provide it.

export type SqlValue = string | number | null;

/** Runs one statement, with a value for each `?`, and gives its rows. */
export type Query = <Row>(sql: string, ...values: SqlValue[]) => Promise<Row[]>;
