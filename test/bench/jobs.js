// What is asked of whom. A target is the least ratio to the best of the peers.
import { SIGN_UP } from "./data.js";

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
    peers: ["Fastify + Pug", "Fastify + Marko", "Hono + @kitajs/html", "Hono", "Astro"],
    target: 1.1,
  },
  "page-unicode": { path: "/world", peers: ["Fastify + Pug", "Fastify + Marko"], target: 1.25 },
  "page-secure": {
    path: "/page",
    headers: { "accept-encoding": "gzip" },
    extra: "secure",
    peers: ["Hono"],
  },
  render: { path: "/events/jazz", peers: ["Fastify + Pug", "Hono"] },
  file: { path: "/_static/file.txt", peers: ["sirv", "Fastify", "Hono"], bare: true, target: 3 },
  json: { path: "/api/json", peers: ["Fastify", "Hono"], bare: true, target: 0.85 },
  layers: { path: "/api/json", extra: "layers", peers: ["Hono"], target: 0.85 },
  "in-hono": { path: "/api/json", headers: { origin: "https://app.example.com" } },
  "headers-in-hono": { path: "/api/json", ours: "ours in Hono", extra: "no-cors", peers: ["Hono's own"] },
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
