import { controller, createApp, localization } from "utopia-fetch";

let reads = 0;
const { get } = Object.getOwnPropertyDescriptor(Response.prototype, "body");
globalThis.Response = class extends Response {
  get body() {
    reads++;
    return get.call(this);
  }
};

/** Tells how often a response's `body` has been read, which is when Deno and Bun make a stream of it. */
export default createApp(
  localization({ locales: ["en", "de"] }),
  controller().get("reads", ({ succeed }) => succeed([reads])),
);
