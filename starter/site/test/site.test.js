import assert from "node:assert/strict";
import { test } from "node:test";
import { loadApp } from "utopia-fetch/site";
import { createClient } from "utopia-fetch/testing";

process.env.UTOPIA_SESSION_SECRET = crypto.randomUUID();
const app = await loadApp(new URL("..", import.meta.url), { mode: "test" });

test("the form remembers a name", async () => {
  const form = await createClient(app).get("/hello/");
  const { document } = await form.submit("form", { name: "Ada" });
  assert.equal(document.querySelector("h1").textContent, "Hello, Ada");
});

test("the form asks again for a missing name", async () => {
  const form = await createClient(app).get("/hello/");
  assert.equal((await form.submit("form")).status, 422);
});

test("an unknown path gets the error page", async () => {
  const { status, document } = await createClient(app).get("/nowhere");
  assert.equal(status, 404);
  assert.equal(document.querySelector("h1").textContent, "There is no such page");
});
