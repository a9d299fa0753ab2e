import { randomBytes } from "node:crypto";
import express from "express";
import { compose, content, controllers, crossOriginGuard, securityHeaders, session } from "utopia-fetch";
import { toNode } from "utopia-fetch/node";
import { loadSite } from "utopia-fetch/site";
import { notesOf } from "./notes.js";
import { signIn } from "./sign-in.js";

// Without values of your own, sessions and the password last only as long as the process.
const secret = process.env.UTOPIA_SESSION_SECRET ?? randomBytes(32).toString("hex");
const password = process.env.PASSWORD ?? randomBytes(6).toString("hex");
const site = await loadSite(new URL(".", import.meta.url));

const app = express()
  // These layers cover both halves.
  .use(toNode(compose(securityHeaders(), crossOriginGuard(), session({ secret }))))
  .use(signIn({ secret, password }))
  // The half that has moved: each page of pages/ takes over its URL.
  .use(toNode(compose(controllers(site), content(site))))
  // The half that has not moved yet.
  .get("/", (_req, res) => res.redirect("/notes/"))
  .get("/api/notes", (req, res) => (req.user ? res.json(notesOf(req.user)) : res.sendStatus(401)));

const host = process.env.HOST ?? "localhost";
const server = app.listen(Number(process.env.PORT ?? 3000), host, (error) => {
  if (error) throw error;
  console.log(`Serving at http://${host}:${server.address().port}`);
  if (!process.env.PASSWORD) console.log(`Sign in with any name, and the password ${password}`);
});
