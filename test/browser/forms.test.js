import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, utopiaServing } from "../cli/command.js";
import { folderWith } from "../sites.js";
import { openTab } from "./tab.js";

const FILES = {
  "pages/_field.xnode": `<?js const { name, value, ...rest } = attributes ?>
    <label class="#{{ invalid: form.problem(name) }}">
      <input name="#{name}" value="#{form.value(name, value)}" utopia:attributes="#{rest}"><small>#{form.problem(name)}</small>
    </label>`,
  "pages/new.xnode": `<!DOCTYPE html><form method="post" enctype="multipart/form-data">
      <content:field name="title" value="Untitled"/><content:field name="lines[0][count]" type="number"/>
      <textarea name="about">#{form.value("about")}</textarea>
      <input type="checkbox" name="open" checked="#{form.value("open", 1)}">
      <select name="tags[]" multiple><?js for (const tag of ["a", "b", "c"]) { ?>
        <option selected="#{form.value("tags[]", ["a"]).includes(tag)}">#{tag}</option><?js } ?>
      </select>
      <input type="file" name="image"><p role="alert">#{form.problems.filter(({ name }) => !name)}</p><button>Save</button>
    </form>`,
  "pages/controller.ts": `import { controller } from "utopia-fetch"; import { z } from "zod";
    const Event = z.object({
      title: z.string().max(8, "Too long."), about: z.string(), open: z.stringbool().default(false), tags: z.array(z.string()),
      lines: z.array(z.object({ count: z.coerce.number().min(1, "At least one.") })), image: z.file().optional(),
    });
    export default controller().post("new", async ({ form, succeed }) => {
      const event = await form(Event);
      if (event) return succeed(JSON.stringify(event));
    });`,
};

test("a visitor fills a form wrongly, sees its problems beside what was typed, and corrects it", async () => {
  const site = folderWith(FILES);
  symlinkSync(join(ROOT, "node_modules"), join(site, "node_modules"));
  const { url } = await utopiaServing("start", site);
  const tab = await openTab();
  const save = async () => {
    const [response] = await Promise.all([tab.waitForNavigation(), tab.click("button")]);
    return response.status();
  };
  const typed = () => tab.$eval("form", (form) => [...new FormData(form)].filter(([name]) => name !== "image"));

  await tab.goto(`${url}/new`);
  await tab.fill("[name=title]", '"Jazz" <night>');
  await tab.fill("[type=number]", "0");
  await tab.fill("textarea", "\nTwo\nlines");
  await tab.uncheck("[name=open]");
  await tab.selectOption("select", ["b", "c"]);
  const before = await typed();
  expect(await save()).toBe(422);
  expect(await tab.locator(".invalid input + small").allTextContents()).toEqual(["Too long.", "At least one."]);
  expect(await typed()).toEqual(before);

  await tab.fill("[name=title]", "Jazz");
  await tab.fill("[type=number]", "2");
  await tab.setInputFiles("[type=file]", { name: "a.png", mimeType: "image/png", buffer: Buffer.alloc(3_000_000) });
  expect(await save()).toBe(413);
  expect(await tab.textContent("[role=alert]")).toMatch(/too large/);

  expect(await save()).toBe(200);
  expect(JSON.parse(await tab.textContent("body"))).toEqual({
    title: "Jazz",
    about: "\r\nTwo\r\nlines",
    open: false,
    tags: ["b", "c"],
    lines: [{ count: 2 }],
  });
}, 90_000);
