import { mkdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import compression from "compression";
import timeout from "connect-timeout";
import cookieSession from "cookie-session";
import cors from "cors";
import express5 from "express";
import expressSession from "express-session";
import express4 from "express4";
import helmet from "helmet";
import Koa from "koa";
import morgan from "morgan";
import multer from "multer";
import { Passport } from "passport";
import { Strategy as LocalStrategy } from "passport-local";
import { compose, createApp, exceptions, getSession, mount, session } from "utopia-fetch";
import { fromNode, getNodeRequest, getRequest } from "utopia-fetch/node";
import { behaviours } from "./node-behaviours.js";

const LONG_TEXT = "compress me ".repeat(500);
const sessions = () => expressSession({ secret: "only for tests", resave: false, saveUninitialized: false });

/** Written on each request, because a worker's files last no longer than one. */
function writeFiles(folder) {
  mkdirSync(join(folder, "folder"), { recursive: true });
  writeFileSync(join(folder, "digits.txt"), "0123456789");
}

function newPassport() {
  const passport = new Passport();
  passport.use(new LocalStrategy((name, password, done) => done(null, password === "open" && { name })));
  passport.serializeUser((user, done) => done(null, user.name));
  passport.deserializeUser((name, done) => done(null, { name }));
  return passport;
}

/** A sign-in whose parts are layers of their own, with our session beside theirs. */
function splitSignIn() {
  const passport = newPassport();
  const signIn = express5().post("/sign-in", passport.authenticate("local"), async (request, response) => {
    (await getSession(getRequest(request))).set("greeting", "Welcome");
    response.redirect("me");
  });
  return compose(
    session({ secret: "0123456789abcdef".repeat(4) }),
    fromNode(express5.urlencoded(), sessions()),
    fromNode(passport.session()),
    fromNode(signIn),
    async (request) =>
      new Response(`${(await getSession(request)).get("greeting")} ${getNodeRequest(request).user?.name}`),
  );
}

/** An app as it is commonly put together: a log, a time limit, and a sign-in. */
function membersApp(express) {
  const lines = [];
  const passport = newPassport();
  const format = ":method :url :status :res[content-length] :remote-addr :response-time";

  return express()
    .use(morgan(format, { stream: { write: (line) => lines.push(line) } }))
    .get("/log", (_request, response) => response.send(lines.at(-1)))
    .get("/slow", timeout(10), () => {})
    .get("/visits", cookieSession({ secret: "only for tests" }), ({ session }, response) => {
      session.visits = (session.visits ?? 0) + 1;
      response.send(`visit ${session.visits}`);
    })
    .use(express.urlencoded({ extended: false, limit: 100 }), sessions(), passport.session())
    .post("/sign-in", passport.authenticate("local", { successRedirect: "me" }))
    .get("/me", ({ user }, response) => response.send(user?.name ?? "nobody"));
}

function expressApp(express) {
  const folder = join(process.env.SCRATCH ?? tmpdir(), "files");
  const app = express();
  app.use(helmet(), cors(), compression(), express.json());
  app.use("/files", (_request, _response, next) => next(writeFiles(folder)), express.static(folder));
  app.get("/users/:id", (request, response) => response.json({ id: request.params.id, query: request.query }));
  app.get("/who", ({ ip, secure, hostname, socket, originalUrl }, response) =>
    response.json({ ip, secure, hostname, address: socket.remoteAddress, originalUrl }),
  );
  app.post("/json", (request, response) => response.status(201).json(request.body));
  app.post("/upload", multer().single("file"), ({ file, body }, response) =>
    response.json([file.originalname, file.size, body.title]),
  );
  app.get("/count", sessions(), ({ session }, response) => {
    session.count = (session.count ?? 0) + 1;
    response.send(`count ${session.count}`);
  });
  app.get("/long", (_request, response) => response.type("text").send(LONG_TEXT));
  app.get("/cookies", (_request, response) =>
    response
      .cookie("a", "1", { expires: new Date(2e12) })
      .cookie("b", "2")
      .end(),
  );
  app.get("/events", (_request, response) => {
    response.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-transform" });
    const timer = setInterval(() => response.write("data: tick\n\n"), 10);
    response.on("close", () => clearInterval(timer));
  });
  app.get("/missing", (_request, response) => response.sendFile(join(folder, "missing.txt")));
  app.get("/fail", () => {
    throw new Error("from Express");
  });
  return app;
}

const koa = new Koa().use(async (context) => {
  context.cookies.set("koa", "1");
  let received = "";
  for await (const chunk of context.req) received += chunk;
  context.body = { path: context.path, ip: context.ip, received };
});

const caught = async (request, next) => {
  try {
    return await next(request);
  } catch (error) {
    return new Response(`caught: ${error.stack}`, { status: 500 });
  }
};

const echo = async (request) => new Response(`ours: ${await request.text()}`);

export default createApp(
  caught,
  mount("/express4", compose(fromNode(expressApp(express4)), echo)),
  mount("/express5", compose(fromNode(expressApp(express5)), echo)),
  mount("/members4", compose(exceptions(), fromNode(membersApp(express4)))),
  mount("/members5", compose(exceptions(), fromNode(membersApp(express5)))),
  mount("/split", splitSignIn()),
  mount("/koa", fromNode(koa.callback())),
  mount(
    "/wrapped",
    compose(
      fromNode(helmet()),
      fromNode(cors()),
      fromNode(compression()),
      () => new Response(LONG_TEXT, { headers: { "content-type": "text/plain" } }),
    ),
  ),
  mount("/behaviour", async (request) => {
    await behaviours[new URL(request.url).searchParams.get("name")]();
    return new Response("holds");
  }),
);
