import { controller } from "utopia-fetch";
import { type Form, isValid, readForm } from "../../lib/forms.ts";

export default controller<{ form?: Form }>()
  .post("sign-in", async ({ body, vars, response, session, redirect }) => {
    const form = readForm(await body(), ["name"]);
    // This example lets anyone in. A real site checks a password or a passkey here.
    if (!isValid(form)) {
      vars.form = form;
      response.status = 422;
      return;
    }
    const visitor = await session();
    visitor.set("name", form.values.name);
    visitor.flash("notice", "signedIn");
    return redirect("/members/", 303);
  })
  .post("sign-out", async ({ session, redirect }) => {
    const visitor = await session();
    visitor.clear();
    visitor.flash("notice", "signedOut");
    return redirect("/welcome", 303);
  });
