// The part of this module that is used here. Delete this file once you run `wrangler types`.
declare module "cloudflare:workers" {
  export const env: { STORE: Parameters<typeof import("utopia-fetch/store").durableObjectStore>[0] };
}
