// The sign-in that the Express app has always had. Both halves use it.
import { createHash, timingSafeEqual } from "node:crypto";
import express from "express";
import expressSession from "express-session";
import { Passport } from "passport";
import { Strategy } from "passport-local";
import { getSession } from "utopia-fetch";
import { getRequest } from "utopia-fetch/node";

const digest = (text) => createHash("sha256").update(text).digest();

const FORM = `<!doctype html><title>Sign in</title><h1>Sign in</h1>
<form method="post">
  <label>Name <input name="username" required></label>
  <label>Password <input name="password" type="password" required></label>
  <button>Sign in</button>
</form>`;

export function signIn({ secret, password }) {
  const passport = new Passport();
  passport.use(
    new Strategy((name, given, done) => done(null, timingSafeEqual(digest(given), digest(password)) && { name })),
  );
  passport.serializeUser((user, done) => done(null, user.name));
  passport.deserializeUser((name, done) => done(null, { name }));

  return express
    .Router()
    .use(expressSession({ secret, resave: false, saveUninitialized: false }), passport.session())
    .get("/sign-in", (_req, res) => res.send(FORM))
    .post(
      "/sign-in",
      express.urlencoded(),
      passport.authenticate("local", { failureRedirect: "/sign-in" }),
      async (req, res) => {
        // An Express route writes to the session that the new pages read.
        (await getSession(getRequest(req))).flash("notice", "You are signed in.");
        res.redirect(303, "/notes/");
      },
    )
    .post("/sign-out", (req, res, next) =>
      req.logout((error) => (error ? next(error) : res.redirect(303, "/sign-in"))),
    );
}
