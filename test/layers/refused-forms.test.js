import { expect, test } from "vitest";
import { appWith, textOf } from "../sites.js";

/** The page of a form that is refused for its field `title`, or for the field that `refuse` names. */
async function refused(template, body, options = "") {
  const app = await appWith({
    "controller.js": `import { controller } from "utopia-fetch";
      export default controller(${options}).post("index", async ({ form, vars }) => {
        vars.sent = await form();
        return form.refuse(vars.sent?.refuse ?? "title", "No.");
      });`,
    "index.xnode": template,
  });
  return textOf(app, "/", {}, { method: "POST", body: typeof body === "string" ? new URLSearchParams(body) : body });
}

test.each([
  [
    '<input name="pin" type="password" value="#{form.value("pin")}" required>',
    '<input name="pin" type="password" required>',
  ],
  ['<input value="#{form.value("pin")}" utopia:attributes="#{{ type: "PASSWORD" }}">', '<input type="PASSWORD">'],
  ['<utopia:defer><input type=password value="#{form.value("pin")}"/></utopia:defer>', "<input type=password>"],
  [
    '<input type="password" pattern="[^<>]{8,}" oninput="ok = size > 7" value="#{form.value("pin")}">',
    '<input type="password" pattern="[^<>]{8,}" oninput="ok = size > 7">',
  ],
  [
    '<input title="a type=password b" value="#{form.value("title")}">',
    '<input title="a type=password b" value="kept">',
  ],
])("%s comes back as %s", async (template, page) => {
  expect(await refused(template, new URLSearchParams({ pin: `se"c re't> <`, title: "kept" }))).toBe(page);
});

test.each([
  ["news=0", false],
  ["news=false", false],
  ["news=", false],
  ["a=1", false],
  ["news=0&news=1", true],
  ["news=true&news=false", true],
  ["news=on", true],
])("after %s, the box is ticked: %s", async (body, isTicked) => {
  const page = await refused(
    '<input checked="#{form.value("news", false)}"><input checked="#{form.value("news", true)}">',
    body,
  );
  expect(page.replace(/="\w+"/g, "")).toBe((isTicked ? "<input checked>" : "<input>").repeat(2));
});

test("a yes-or-no radio that was sent as false reads as false", async () =>
  expect(await refused('#{String(form.value("r", true))}', "r=false")).toBe("false"));

test.each([
  [["a.png"], "title", "a.png"],
  [["a.png", "<b>.png"], "title", "a.png, &lt;b&gt;.png"],
  [[""], "title", ""],
  [["a.png"], "image", ""],
])("of the files %j, a form that is refused for its %s has lost %j", async (names, field, lost) => {
  const body = new FormData();
  body.set("refuse", field);
  for (const name of names) body.append("image", new File([name], name));
  expect(await refused('#{form.lostFile("image")}', body)).toBe(lost);
});

test.each([
  ["", "4"],
  ['{ newlines: "lf" }', "3"],
])("with controller(%s), a line break between two letters makes %s characters", async (options, length) => {
  expect(await refused("#{vars.sent.text.length}", "text=a%0D%0Ab", options)).toBe(length);
});
