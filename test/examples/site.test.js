import { loadApp } from "utopia-fetch/site";
import { createClient } from "utopia-fetch/testing";
import { expect, test } from "vitest";
import { copyOfExample } from "../cli/command.js";
import { SECRET } from "../sites.js";

process.env.UTOPIA_SESSION_SECRET = SECRET;
const app = await loadApp(new URL("../../examples/site", import.meta.url));
const textsOf = ({ document }, selector) =>
  [...document.querySelectorAll(selector)].map(({ textContent }) => textContent);

test("the blog's navigation follows links.yaml, and the switcher stays on the page", async () => {
  const post = await (await createClient(app).get("/")).click(".cards a");
  expect(textsOf(post, "aside a")).toEqual(["Start with the water", "Heat and time", "Cold Brew"]);
  const german = await post.click("#languages [lang=de]");
  expect([german.url.pathname, textsOf(german, "h1")]).toEqual(["/de/blog/water", ["Zuerst das Wasser"]]);
});

test("the guestbook checks a form, keeps it as text, and thanks once", async () => {
  const client = createClient(app);
  const refused = await (await client.get("/guestbook")).submit("#guestbook", { name: "<b>Ada", message: "" });
  expect([refused.status, textsOf(refused, ".problem")]).toEqual([422, ["Write between 3 and 280 characters."]]);
  const signed = await refused.submit("#guestbook", { message: "Good tea" });
  expect([textsOf(signed, "cite"), textsOf(signed, ".notice")]).toEqual([["<b>Ada"], ["Thank you for signing."]]);
  expect(textsOf(await client.get("/guestbook/"), ".notice")).toEqual([]);
});

test("the members' folder opens between signing in and signing out", async () => {
  const client = createClient(app);
  const member = await (await client.get("/ja/members/")).submit("#account", { name: "Ada" });
  expect([member.url.pathname, (await member.click("main a")).text]).toEqual([
    "/ja/members/",
    expect.stringContaining("oolong"),
  ]);
  await member.submit("#sign-out");
  expect((await client.get("/members/chart.csv")).url.pathname).toBe("/account/sign-in");
});

test("the guestbook counts all who have signed, and refuses a long form in the visitor's language", async () => {
  const client = createClient(await loadApp(copyOfExample()));
  let page = await client.get("/guestbook/");
  for (let count = 0; count < 25; count++) page = await page.submit("#guestbook", { name: "Ada", message: "Good tea" });
  expect([textsOf(page, ".entry").length, page.text]).toEqual([20, expect.stringContaining("25 visitors have signed")]);
  const refused = await (await client.get("/de/guestbook/")).submit("#guestbook", { message: "a".repeat(2 ** 20) });
  expect([refused.status, refused.text]).toEqual([413, expect.stringContaining("Das Formular ist zu groß")]);
});
