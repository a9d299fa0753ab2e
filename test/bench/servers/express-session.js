import { RedisStore } from "connect-redis";
import express from "express";
import session from "express-session";
import { createClient } from "redis";
import { SECRET } from "../data.js";
import { host, port } from "./setup.js";

const client = await createClient({ socket: { host, port: Number(process.env.PLACE) } }).connect();

express()
  .use(
    session({
      store: new RedisStore({ client }),
      secret: SECRET,
      resave: false,
      saveUninitialized: false,
      cookie: { maxAge: 86_400_000 },
    }),
  )
  .get("/account/read", (request, response) => response.json({ name: request.session.name }))
  .get("/account/write", (request, response) => {
    request.session.name = "Ada";
    response.json({ name: "Ada" });
  })
  .listen(port, host);
