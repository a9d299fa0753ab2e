import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ROOT, run, utopia } from "../cli/command.js";
import { copyOfEvents } from "../examples/events.js";
import { launch } from "../runtimes/launch.js";
import { SECRET } from "../sites.js";
import { launchChromium } from "./chromium.js";

const PASSWORD = "correct horse, für Tests";
const TITLE = "Tea <b>& Tälk";

async function start(runtime) {
  const cwd = copyOfEvents();
  const env = { UTOPIA_SESSION_SECRET: SECRET, ADMIN_PASSWORD: PASSWORD };
  if (runtime === "node") {
    expect(await utopia("build", cwd)).toMatchObject({ code: 0 });
    return launch("node", "dist/server.js", { cwd, env });
  }
  const state = join(cwd, "state");
  const migrate = ["d1", "migrations", "apply", "DB", "--local", "--persist-to", state];
  const options = { cwd, env: { WRANGLER_LOG_PATH: state } };
  expect(await run(join(ROOT, "node_modules/.bin/wrangler"), migrate, options)).toMatchObject({ code: 0 });
  return launch("workerd", "wrangler.toml", { cwd, env, state });
}

/** Nothing may overflow a phone's width. With SCREENSHOTS set to a folder, pictures of both widths go there. */
async function checkLayout(tab, name) {
  for (const width of [375, 1200]) {
    await tab.setViewportSize({ width, height: 760 });
    expect(await tab.evaluate("document.documentElement.scrollWidth"), name).toBe(width);
    const folder = process.env.SCREENSHOTS;
    if (folder) await tab.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
  }
}

test.each(["node", "workerd"])(
  "on %s, an organiser adds an event and visitors see each other join it",
  async (runtime) => {
    const server = await start(runtime);
    onTestFinished(() => server.stop());
    const [browser, german] = [await launchChromium(), await launchChromium({ language: "de" })];
    onTestFinished(() => Promise.all([browser.close(), german.close()]));
    const [tab, other] = [await browser.newPage({ locale: "en-GB" }), await german.newPage({ locale: "de" })];
    const faults = [];
    for (const each of [tab, other]) {
      each.on("pageerror", (error) => faults.push(String(error)));
      each.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    }
    const shows = (selector, text, page = tab) =>
      expect.poll(() => page.locator(selector).allTextContents(), { timeout: 15_000 }).toEqual([text].flat());
    const save = () => Promise.all([tab.waitForEvent("load"), tab.click("form.sheet button")]);
    const attach = (buffer) => tab.setInputFiles("#image", { name: "poster.png", mimeType: "image/png", buffer });

    await tab.goto(server.url);
    expect(await tab.locator(".card").count()).toBe(6);
    await checkLayout(tab, `${runtime}-list`);
    const poster = await tab.locator(".poster").first().screenshot();
    await tab.click("[rel=next]");
    await shows(".card h2", ["Open Chess", "River Clean-Up"]);

    await tab.goto(`${server.url}/admin/new`);
    await tab.fill("#name", "admin");
    await tab.fill("#password", "wrong");
    await save();
    await shows("[role=alert]", "The name or the password is wrong.");
    expect([await tab.inputValue("#name"), await tab.inputValue("#password")]).toEqual(["admin", ""]);
    await tab.fill("#password", PASSWORD);
    await save();
    await checkLayout(tab, `${runtime}-admin`);

    await tab.click("text=New event");
    await tab.fill("#title", TITLE);
    await attach(Buffer.from("<svg onload=alert(1)>"));
    await save();
    await shows(".field small", [
      "Choose a day and a time.",
      "Fill this in.",
      "Fill this in.",
      "Choose a PNG, JPEG or WebP image.",
    ]);
    await checkLayout(tab, `${runtime}-form`);
    await tab.fill("#starts", "2099-05-01T16:00");
    await tab.fill("#venue", "The Hall");
    await tab.fill("#description", "Bring a cup.");
    await attach(Buffer.alloc(9 * 2 ** 20));
    await save();
    await shows("[role=alert]", "The form is too large. Choose a smaller image.");
    await attach(poster);
    await save();
    await shows("h1", TITLE);
    await shows(".notice:visible", "The event is saved.");
    await shows("time", "Friday, May 1, 2099 at 4:00 PM");
    const image = await tab.locator("img.poster").evaluate((element) => element.src);
    expect(Buffer.from(await (await fetch(image)).arrayBuffer()).equals(poster)).toBe(true);

    await other.goto(tab.url());
    await shows("output", "Noch keine Zusage", other);
    await other.evaluate("window.wasNotReloaded = true");
    await other.click("#attend");
    await shows("#attend", "Ich kann doch nicht", other);
    await shows("output", "1 person is going");
    await tab.click("#attend");
    await shows("output", "2 Personen kommen", other);
    expect(await other.evaluate("window.wasNotReloaded")).toBe(true);
    await checkLayout(other, `${runtime}-event`);

    await tab.click("text=Deutsch");
    await tab.click("text=Verwalten");
    await tab.getByText(TITLE).click();
    await tab.fill("#venue", "Der Saal");
    await save();
    expect(tab.url()).toBe(`${server.url}/de/events/tea-b-t%C3%A4lk`);
    await shows(".when", "Freitag, 1. Mai 2099 um 16:00 UhrDer Saal");
    expect(await tab.locator("img.poster").evaluate((element) => element.src)).toBe(image);

    await tab.click("text=Verwalten");
    await tab.getByText(TITLE).click();
    await tab.click("summary");
    await tab.click(".danger");
    await shows(".notice", `„${TITLE}“ ist gelöscht.`);
    expect((await fetch(image)).status).toBe(404);
    await tab.click("text=Abmelden");
    await shows("h1", "Was ist los?");
    await tab.goto(`${server.url}/de/admin/`);
    await shows("h1", "Anmelden");
    expect(faults).toEqual([]);

    // The policy keeps a script in a fragment from running, though htmx inserts it.
    await other.goto(`${server.url}/events/night-walk`);
    const body = "<script>window.ran = true</script><p id=swapped>swapped</p>";
    await other.route("**/attendance", (route) => route.fulfill({ contentType: "text/html", body }));
    await other.click("#attend");
    await shows("#swapped", "swapped", other);
    expect([await other.evaluate("window.ran"), faults.length]).toEqual([undefined, 1]);
    // wrangler dev prints this line whenever a worker answers the closing of a WebSocket, also with no code of ours.
    expect(server.output()).not.toMatch(/ failed:|Uncaught(?! Error: Network connection lost)/);
  },
  120_000,
);

describe.each(["node", "workerd"])("on %s", (runtime) => {
  let [server, browser, tab] = [];
  beforeAll(async () => {
    [server, browser] = [await start(runtime), await launchChromium({ backForwardCache: true })];
    tab = await (await browser.newContext({ locale: "en-GB", baseURL: server.url })).newPage();
    await tab.goto("/account/sign-in");
    await tab.fill("#name", "admin");
    await tab.fill("#password", PASSWORD);
    await save();
  });
  afterAll(() => Promise.all([browser?.close(), server?.stop()]));
  const shows = (selector, text, page = tab) =>
    expect.poll(() => page.locator(selector).allTextContents(), { timeout: 15_000 }).toEqual([text].flat());
  const save = () => Promise.all([tab.waitForEvent("load"), tab.click("form.sheet button")]);
  const PNG = { name: "poster.png", mimeType: "image/png", buffer: Buffer.from("\x89PNG\r\n and so on", "latin1") };

  async function fillIn(title, starts = "2099-05-01T16:00", description = "Bring a cup.") {
    await tab.goto("/admin/new");
    for (const [name, value] of Object.entries({ title, starts, venue: "The Hall", description }))
      await tab.fill(`#${name}`, value);
  }

  /** Sends a form as a double click does: the first answer is dropped, and the second is shown. */
  async function sendTwice(selector) {
    await tab
      .locator(selector)
      .evaluate(({ form }) =>
        fetch(form.action, { method: "POST", body: new FormData(form), redirect: "manual" }).then(() => {}),
      );
    await Promise.all([tab.waitForEvent("load"), tab.click(selector)]);
  }

  test("seven open events leave the site usable, and all show a change", async () => {
    const tabs = await Promise.all(Array.from({ length: 7 }, () => tab.context().newPage()));
    onTestFinished(() => Promise.all(tabs.map((each) => each.close())));
    for (const each of tabs) await each.goto("/events/seed-swap");
    await tabs[6].click("#attend");
    for (const each of tabs) await shows("output", "1 person is going", each);
  });

  test("the live count goes on after its connection has failed", async () => {
    const page = await tab.context().newPage();
    onTestFinished(() => page.close());
    let attempts = 0;
    await page.routeWebSocket(/live/, (socket) =>
      ++attempts === 1 ? socket.close({ code: 1011 }) : socket.connectToServer(),
    );
    await page.goto("/events/open-chess");
    await tab.goto("/events/open-chess");
    await tab.click("#attend");
    await shows("output", "1 person is going", page);
    expect(attempts).toBe(2);
  });

  test.each([
    ["an error page", (route) => route.fulfill({ status: 500, contentType: "text/html", body: "<h1>Error</h1>" })],
    ["no answer", (route) => route.abort()],
  ])("when joining gets %s, the page says so in a line", async (_name, answer) => {
    await tab.goto("/events/night-walk");
    await tab.route("**/attendance", answer, { times: 1 });
    await tab.click("#attend");
    await shows("[role=alert]:visible", "That did not work. Try again.");
    await shows("h1", "Night Walk");
  });

  test("a double click saves once and deletes once", async () => {
    await fillIn("Twice");
    await tab.setInputFiles("#image", PNG);
    await sendTwice("form.sheet button");
    await shows(".notice:visible", "The event is saved.");
    await tab.goto("/admin/events/twice/edit");
    await tab.click("summary");
    await sendTwice(".danger");
    await shows("h1", "Manage");
    expect(await tab.getByText("Twice").count()).toBe(0);
  });

  test("a title is taken only while another event has it", async () => {
    for (const title of ["C# Night", "C++ Night"]) await fillIn(title).then(save);
    expect(new URL(tab.url()).pathname).toBe("/events/c-night-2");
    await tab.goto("/admin/events/c-night/edit");
    await tab.fill("#title", "C++ Night").then(save);
    await shows("#title-problem", "Another event has this title.");
    await tab.fill("#title", "Rust Night").then(save);
    await fillIn("C# Night").then(save);
    await shows("h1", "C# Night");
  });

  test("a refused form asks for its image again, and the edit form shows and removes one", async () => {
    await fillIn("");
    await tab.setInputFiles("#image", PNG).then(save);
    await shows(".field small", ["Fill this in.", "Choose poster.png again."]);
    await tab.fill("#title", "Pictured");
    await tab.setInputFiles("#image", PNG).then(save);
    await tab.goto("/admin/events/pictured/edit");
    const image = await tab.locator("form img").evaluate((element) => element.src);
    await checkLayout(tab, `${runtime}-edit`);
    await tab.check("[name=removeImage]").then(save);
    expect([await tab.locator("img.poster").count(), (await fetch(image)).status]).toEqual([0, 404]);
  });

  test("a past event is marked and cannot be joined, and text that fills maxlength is taken", async () => {
    await fillIn("Bygone", "2020-01-01T10:00", `${"a\n".repeat(999)}ab`).then(save);
    await shows("article .notice", "This event is over.");
    const joining = await fetch(`${tab.url()}/attendance`, {
      method: "POST",
      headers: { "hx-request": "true" },
      body: new URLSearchParams("going=true"),
    });
    expect(await joining.text()).toContain("This event is over.");
    await tab.goto("/admin/");
    await shows(".rows b", "Over");
  });

  test("after signing out, Back does not show a guarded page, though it shows others from memory", async () => {
    const goBack = () => tab.evaluate("history.back()");
    await tab.goto("/");
    await tab.evaluate("window.isFromMemory = true");
    await tab.click("text=Manage");
    await shows("h1", "Manage");
    await goBack();
    await expect.poll(() => tab.evaluate("window.isFromMemory").catch(() => {})).toBe(true);

    await tab.goto("/admin/");
    await Promise.all([tab.waitForEvent("load"), tab.click("text=Sign out")]);
    await goBack();
    await expect
      .poll(() => tab.evaluate("location.pathname").catch(() => {}), { timeout: 10_000 })
      .toBe("/account/sign-in");
  });
});
