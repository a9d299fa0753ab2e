import { expect, test } from "vitest";
import { copyOfExample, utopiaServing } from "../cli/command.js";
import { openTab } from "./tab.js";

test("a visitor signs in, posts a form, switches language and signs out", async () => {
  const { url } = await utopiaServing("start", copyOfExample());
  const tab = await openTab();
  const faults = [];
  tab.on("response", (response) => response.status() >= 400 && faults.push(response.url()));
  const shows = (selector, text) => expect.poll(() => tab.textContent(selector), { timeout: 10_000 }).toBe(text);

  await tab.goto(`${url}/members/`);
  await tab.fill("[name=name]", "Ada <3");
  await tab.click("#account button");
  await shows("h1", "Hello, Ada <3");
  expect(await tab.evaluate("document.cookie")).toBe("");

  await tab.click("text=Guestbook");
  await tab.fill("[name=message]", "<script>fine</script> tea");
  await tab.click("#guestbook button");
  await shows(".notice", "Thank you for signing.");
  await shows(".entry p", "<script>fine</script> tea");

  await tab.click("text=Deutsch");
  await shows("h1", "Gästebuch");
  await tab.click("#sign-out");
  await shows(".notice", "Sie sind abgemeldet.");
  await tab.click("text=Mitglieder");
  await shows("h1", "Anmelden");
  expect([tab.url(), faults]).toEqual([`${url}/de/account/sign-in`, []]);
}, 90_000);
