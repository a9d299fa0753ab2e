import { controller } from "utopia-fetch";

interface Entry {
  name: string;
  message: string;
}

const SHOWN = 20;

// These live as long as the process does. A real site keeps them in a database.
const entries: Entry[] = [];
let signed = 0;

export default controller<{ entries: Entry[]; signed: number }>({ newlines: "lf" })
  .before(({ vars }) => {
    vars.entries = entries;
    vars.signed = signed;
  })
  .post("index", async ({ form, t, session, goto }) => {
    // With Zod or Valibot installed, form(schema) does these checks, and gives the entry its type.
    const sent = await form();
    if (!sent) return;
    const name = String(sent.name ?? "").trim();
    const message = String(sent.message ?? "").trim();
    if (!name || name.length > 40) form.refuse("name", t("problems.name"));
    if (message.length < 3 || message.length > 280) form.refuse("message", t("problems.message"));
    if (form.failed) return;

    entries.unshift({ name, message });
    entries.splice(SHOWN);
    signed++;
    (await session()).flash("notice", "thanks");
    return goto(".", 303);
  });
