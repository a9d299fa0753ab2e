import assert from "node:assert/strict";
import { scryptSync } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import Database from "libsql";
import { loadApp } from "utopia-fetch/site";
import { createClient } from "utopia-fetch/testing";

process.env.DATA_DIR = mkdtempSync(join(tmpdir(), "events-"));
process.env.UTOPIA_SESSION_SECRET = crypto.randomUUID();
process.env.ADMIN_PASSWORD = crypto.randomUUID();
after(() => rmSync(process.env.DATA_DIR, { recursive: true }));
const app = await loadApp(new URL("..", import.meta.url), { mode: "test" });

const FIELDS = { title: "Tea & Talk", starts: "2099-05-01T16:00", venue: "The Hall", description: "Bring a cup." };

async function newEventForm() {
  const signIn = await createClient(app).get("/account/sign-in");
  const admin = await signIn.submit("main form", { name: "admin", password: process.env.ADMIN_PASSWORD });
  return admin.click(".button");
}

test("a stranger cannot add an event", async () => {
  const page = await createClient(app).fetch("/admin/new", { method: "POST", body: new URLSearchParams(FIELDS) });
  assert.equal(page.url.pathname, "/account/sign-in");
});

test("an organiser adds an event, but not a second of that title", async () => {
  const form = await newEventForm();
  assert.equal((await form.submit("main form", FIELDS)).url.pathname, "/events/tea-talk");
  const { document } = await form.submit("main form", { ...FIELDS, venue: "The Park" });
  assert.equal(document.querySelector("#title-problem").textContent, "Another event has this title.");
});

test("a file that only claims to be an image is refused", async () => {
  const image = new File(["<script>alert(1)</script>"], "poster.png", { type: "image/png" });
  const { document } = await (await newEventForm()).submit("main form", { ...FIELDS, image });
  assert.equal(document.querySelector("#image-problem").textContent, "Choose a PNG, JPEG or WebP image.");
});

test("a visitor can say that they are going without JavaScript", async () => {
  const page = await createClient(app).get("/events/repair-café");
  const { document } = await page.submit("#attend");
  assert.equal(document.querySelector("output").textContent, "1 person is going");
});

test("a hash of a higher cost can be checked", async () => {
  const key = scryptSync("tea", "salt", 32, { N: 2 ** 16, maxmem: 2 ** 27 }).toString("hex");
  const database = new Database(join(process.env.DATA_DIR, "events.db"));
  database.prepare("INSERT INTO users VALUES (?, ?)").run("ada", `scrypt$65536$8$1$salt$${key}`);
  const signIn = await createClient(app).get("/account/sign-in");
  assert.equal((await signIn.submit("main form", { name: "ada", password: "tea" })).url.pathname, "/admin/");
});
