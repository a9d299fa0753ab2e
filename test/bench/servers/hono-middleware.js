// One Hono app, with Hono's own CORS and security headers or with ours.
import { serve } from "@hono/node-server";
import { cors as honoCors } from "hono/cors";
import { secureHeaders } from "hono/secure-headers";
import { toHono } from "../../../dist/adapters/hono/index.js";
import { cors, securityHeaders } from "../../../dist/src/index.js";
import { appWith } from "./hono-app.js";
import { host, port } from "./setup.js";

const origins = ["https://app.example.com"];
const both = process.env.EXTRA.includes("ours")
  ? [toHono(cors({ origins })), toHono(securityHeaders())]
  : [honoCors({ origin: origins }), secureHeaders()];
const first = process.env.EXTRA.includes("no-cors") ? both.slice(1) : both;

serve({ fetch: appWith(first).fetch, port, hostname: host });
