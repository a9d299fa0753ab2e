// What is asked of whom. A target is the least ratio to the best of the peers.
import { SIGN_UP } from "./data.js";

export const OURS = "site/dist/server.js";
export const ENTRIES = {
  ours: OURS,
  "ours with fromNode": "servers/ours-loaded.js",
  "Fastify + Pug": "servers/fastify.js",
  Fastify: "servers/fastify.js",
  "@fastify/secure-session": "servers/fastify.js",
  "Fastify + Marko 6": "servers/marko.js",
  "Astro 5": "servers/astro.js",
  "Hono + @kitajs/html": "servers/kita.js",
  "Hono + hono/html": "servers/hono.js",
  Hono: "servers/hono.js",
  "Hono + iron-webcrypto": "servers/hono.js",
  sirv: "servers/sirv.js",
  Express: "servers/express.js",
  "bare node:http": "servers/bare.js",
  "bare node:http, batched": "servers/bare-batched.js",
};

/** Three times what our cache of verified cookies holds, so that each has left it before it comes round again. */
const UNSEEN_COOKIES = 6000;

const upload = new FormData();
// Bytes of every value, as an image has.
const bytes = Uint8Array.from({ length: 100_000 }, (_, index) => Math.imul(index, 2_654_435_761) >>> 24);
upload.set("file", new File([bytes], "photo.jpg", { type: "image/jpeg" }));

/** `extra` names the layers that each server adds for the job. */
export const JOBS = {
  page: {
    path: "/page",
    peers: ["Fastify + Pug", "Fastify + Marko 6", "Hono + @kitajs/html", "Hono + hono/html", "Astro 5"],
    target: 1.1,
  },
  "page-unicode": { path: "/world", peers: ["Fastify + Pug", "Fastify + Marko 6"], target: 1.25 },
  "page-secure": {
    path: "/page",
    headers: { "accept-encoding": "gzip" },
    extra: "secure",
    peers: ["Hono + hono/html"],
  },
  render: { path: "/events/jazz", peers: ["Fastify + Pug", "Hono + hono/html"] },
  file: { path: "/_static/file.txt", peers: ["sirv", "Fastify", "Hono"], bare: true, target: 3 },
  json: { path: "/api/json", peers: ["Fastify", "Hono"], bare: true, target: 0.85 },
  layers: { path: "/api/json", extra: "layers", peers: ["Hono"], target: 0.85 },
  "post-json": {
    path: "/api/sign-up",
    body: new Blob([JSON.stringify(SIGN_UP)], { type: "application/json" }),
    peers: ["Fastify"],
    target: 0.8,
  },
  "post-form": { path: "/api/sign-up", body: new URLSearchParams(SIGN_UP), peers: ["Fastify"], target: 0.8 },
  "post-file": { path: "/api/upload", body: upload, peers: ["Fastify", "Hono"] },
  "session-read": {
    path: "/account/read",
    cookies: 1,
    peers: ["@fastify/secure-session", "Hono + iron-webcrypto"],
    target: 0.95,
  },
  "session-unseen": { path: "/account/read", cookies: UNSEEN_COOKIES, peers: ["Hono + iron-webcrypto"], target: 0.9 },
  "session-write": { path: "/account/write", peers: ["Hono + iron-webcrypto"], target: 0.9 },
  express: { path: "/express", ours: "ours with fromNode", extra: "express", peers: ["Express"], target: 0.6 },
};
