import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { compress } from "hono/compress";
import { getCookie, setCookie } from "hono/cookie";
import { NONCE, secureHeaders } from "hono/secure-headers";
import * as iron from "iron-webcrypto";
import { SECRET } from "../data.js";
import { appWith } from "./hono-app.js";
import { host, port } from "./setup.js";

const options = { ...iron.defaults, ttl: 86_400_000 };
const secure = [secureHeaders({ contentSecurityPolicy: { scriptSrc: [NONCE] } }), compress()];

const app = appWith(process.env.EXTRA === "secure" ? secure : undefined)
  .post("/api/upload", async (context) => {
    const { file } = await context.req.parseBody();
    return context.json({ name: file.name, size: (await file.arrayBuffer()).byteLength });
  })
  .get("/_static/*", serveStatic({ root: "site/public" }))
  .get("/account/read", async (context) =>
    context.json(await iron.unseal(getCookie(context, "session"), SECRET, options)),
  )
  .get("/account/write", async (context) => {
    setCookie(context, "session", await iron.seal({ name: "Ada" }, SECRET, options), {
      httpOnly: true,
      sameSite: "Lax",
    });
    return context.json({ name: "Ada" });
  });

serve({ fetch: app.fetch, port, hostname: host });
