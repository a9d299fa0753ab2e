// The part of this module that is used here. Delete this file once you run `wrangler types`.
declare module "cloudflare:workers" {
  export const env: {
    DB: { prepare(sql: string): { bind(...values: unknown[]): { all<Row>(): Promise<{ results: Row[] }> } } };
    IMAGES: Parameters<typeof import("utopia-fetch/workers").r2Uploads>[0];
    STORE: Parameters<typeof import("utopia-fetch/store").durableObjectStore>[0];
  };
}
