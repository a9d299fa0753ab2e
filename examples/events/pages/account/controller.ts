import { controller } from "utopia-fetch";
import { z } from "zod";
import { signInAttempts } from "../../lib/shared.ts";

const Credentials = z.object({ name: z.string().trim().max(100), password: z.string() });

export default controller()
  .post("sign-in", async ({ form, vars, session, t, redirect }) => {
    const given = await form(Credentials);
    if (!given) return;
    const { allowed, retryAfter } = await signInAttempts.take(given.name);
    if (!allowed) return form.refuse(t("account.tooManyAttempts", { minutes: Math.ceil(retryAfter / 60) }));
    if (!(await vars.users.verify(given.name, given.password))) return form.refuse(t("account.refused"));
    await signInAttempts.reset(given.name);
    const state = await session();
    state.setOwner(given.name);
    state.set("user", given.name);
    return redirect("/admin/", 303);
  })
  .post("sign-out", async ({ session, redirect }) => {
    const state = await session();
    const visitor = state.get<string>("visitor");
    state.destroy();
    // This browser stays on the guest lists that it has joined.
    if (visitor) state.set("visitor", visitor);
    return redirect("/", 303);
  });
