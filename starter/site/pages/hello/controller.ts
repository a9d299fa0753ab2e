import { controller } from "utopia-fetch";

export default controller<{ name?: string }>()
  .before(async ({ vars, session }) => {
    vars.name = (await session()).get<string>("name");
  })
  .post("index", async ({ form, t, session, goto }) => {
    // With Zod or Valibot installed, form(schema) checks the fields, and gives them their types.
    const name = String((await form())?.name ?? "").trim();
    if (!name || name.length > 40) return form.refuse("name", t("hello.needsName", { most: 40 }));
    (await session()).set("name", name);
    return goto(".", 303);
  });
