import { createApp, getPlatform, getUrl } from "utopia-fetch";

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const bytes = (text) => new TextEncoder().encode(text);
const seen = {};
const Native = Response;

function watch(request, key) {
  seen[key] = "waiting";
  request.signal.addEventListener("abort", () => (seen[key] = "aborted"));
}

const routes = {
  who: (request) =>
    Response.json({ url: request.url, visited: getUrl(request).href, address: getPlatform(request).clientAddress }),
  seen: (_request, key) => new Response(seen[key]),
  globals: () => new Response(String(Response === Native)),
  secret: (request) => new Response(getPlatform(request).env.SECRET),
  echo: async (request) => new Response(await request.text()),
  text: () => new Response("plain words ".repeat(500), { headers: { "content-type": "text/plain" } }),
  refuse: () => new Response("too large", { status: 413 }),
  async "refuse-later"(request) {
    const reader = request.body.getReader();
    await reader.read();
    await reader.cancel();
    return routes.refuse();
  },
  async watch(request, key) {
    watch(request, key);
    return new Response(await request.text());
  },
  async hang(request, key) {
    watch(request, key);
    await sleep(20_000);
    return new Response("too late");
  },
  async slow(request, key) {
    seen[key] = "waiting";
    await sleep(300);
    getPlatform(request).waitUntil(sleep(100).then(() => console.log("work done")));
    return new Response("slow answer");
  },
  endless(request, key) {
    watch(request, key);
    const pull = (controller) => sleep(10).then(() => controller.enqueue(bytes("tick")));
    return new Response(
      new ReadableStream({ pull, cancel: () => void Object.assign(seen, { [`${key}-body`]: "cancelled" }) }),
    );
  },
  broken() {
    const start = (controller) => controller.enqueue(bytes("half"));
    const pull = (controller) => sleep(50).then(() => controller.error(new Error("midway")));
    return new Response(new ReadableStream({ start, pull }));
  },
};

export default createApp((request, next) => {
  const [, name, key] = new URL(request.url).pathname.split("/");
  return routes[name]?.(request, key) ?? next();
});
