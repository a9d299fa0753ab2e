import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { openTab } from "./tab.js";

test("one sign-in serves both halves of the Express example", async () => {
  const { url, stop } = await launch("node", join(ROOT, "examples/express/server.js"), { env: { PASSWORD: "open" } });
  onTestFinished(stop);
  const tab = await openTab();
  async function signIn(password) {
    await tab.fill("[name=username]", "guest");
    await tab.fill("[name=password]", password);
    await tab.click("button");
  }

  await tab.goto(url);
  await signIn("shut");
  expect(tab.url()).toBe(`${url}/sign-in`);
  await signIn("open");
  expect([await tab.textContent("[role=status]"), await tab.textContent("h1")]).toEqual([
    "You are signed in.",
    "Notes of guest",
  ]);

  // The page's script has put the focus there, so it has the nonce of the policy that an earlier toNode has set.
  await tab.waitForSelector("input:focus");
  await tab.keyboard.type("<b>Milk\n");
  expect(await tab.textContent("li")).toBe("<b>Milk");
  expect(await tab.$("[role=status]")).toBe(null);
  expect(await (await tab.request.get(`${url}/api/notes`)).json()).toEqual(["<b>Milk"]);

  await tab.click("text=Sign out");
  await tab.waitForURL(`${url}/sign-in`);
  await tab.goto(`${url}/notes/`);
  expect([tab.url(), (await tab.request.get(`${url}/api/notes`)).status()]).toEqual([`${url}/sign-in`, 401]);
});
