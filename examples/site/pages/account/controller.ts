import { controller } from "utopia-fetch";

export default controller()
  .post("sign-in", async ({ form, t, session, redirect }) => {
    const name = String((await form())?.name ?? "").trim();
    // This example lets anyone in. A real site checks a password or a passkey here.
    if (!name || name.length > 40) return form.refuse("name", t("problems.name"));
    const visitor = await session();
    visitor.set("name", name);
    visitor.flash("notice", "signedIn");
    return redirect("/members/", 303);
  })
  .post("sign-out", async ({ session, redirect }) => {
    const visitor = await session();
    visitor.clear();
    visitor.flash("notice", "signedOut");
    return redirect("/welcome", 303);
  });
