import { controller, createApp, localization } from "utopia-fetch";

let reads = 0;
const { get } = Object.getOwnPropertyDescriptor(Response.prototype, "body");
globalThis.Response = class extends Response {
  get body() {
    reads++;
    return get.call(this);
  }
};

/** Tells how often the layers below read a response's `body`, which is when Deno and Bun make a stream of it. */
async function counting(_request, next) {
  reads = 0;
  const { headers } = await next();
  return Response.json([reads], { headers });
}

export default createApp(
  counting,
  localization({ locales: ["en", "de"] }),
  controller().get("reads", ({ succeed }) => succeed("some text")),
);
