// `utopia-fetch/store`: state that processes share.
export { type Count, type Lifetime, type Store, StoreError, type StoreOptions } from "./contract.ts";
export { createStore } from "./create.ts";
export { durableObjectStore } from "./durable-object/index.ts";
export { type MemoryStoreOptions, memoryStore } from "./memory.ts";
export { postgresStore } from "./postgres/index.ts";
export { redisStore } from "./redis/index.ts";
export { sqliteStore } from "./sqlite/index.ts";
