import v8 from "node:v8";

// A built site sets this for itself, so every contender gets it.
v8.setFlagsFromString("--no-allocation-site-pretenuring");

export const port = Number(process.env.PORT);
export const host = "127.0.0.1";
export const trustProxy = Boolean(process.env.TRUST_PROXY);
