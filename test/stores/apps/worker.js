import { env } from "cloudflare:workers";
import { durableObjectStore } from "utopia-fetch/store";
import { sharedApp } from "./shared.js";

export { StoreObject } from "utopia-fetch/workers";
export default sharedApp((options) => durableObjectStore(env.STORE, options));
