import { controller } from "utopia-fetch";
import { type Form, isValid, readForm } from "../../lib/forms.ts";

const SHOWN = 20;

// These live as long as the process does. A real site keeps them in a database.
const entries: Form["values"][] = [];

export default controller<{ entries: Form["values"][]; form?: Form }>()
  .before(({ vars }) => {
    vars.entries = entries;
  })
  .post("index", async ({ body, vars, response, session, goto }) => {
    const form = readForm(await body(), ["name", "message"]);
    if (!isValid(form)) {
      vars.form = form;
      response.status = 422;
      return;
    }
    entries.unshift(form.values);
    entries.splice(SHOWN);
    (await session()).flash("notice", "thanks");
    return goto(".", 303);
  });
