import { controller } from "utopia-fetch";
import { eventForm } from "../../lib/event-form.ts";
import { pages } from "../../lib/shared.ts";

// The limit is well above the largest image, so that one which is a little too large gets its own message.
export default controller({ limits: { size: 8 * 2 ** 20 } })
  .before(async ({ vars, session, redirect }) => {
    const user = (await session()).get<string>("user");
    if (!user || !(await vars.users.has(user))) return redirect("/account/sign-in", 303);
  })
  .post("new", async ({ form, vars, session, t, redirect }) => {
    const fields = await form(eventForm(t));
    if (!fields) return;
    const event = await vars.events.add(fields);
    if (!event) return form.refuse("title", t("problem.taken"));
    if (fields.image) await vars.events.update({ ...event, image: await vars.images.add(fields.image) });
    await pages.purge("events");
    (await session()).flash("notice", t("admin.saved"));
    return redirect(`/events/${event.slug}`, 303);
  })
  .get("events/:slug/edit", async ({ params, vars, render, fail }) => {
    const event = await vars.events.find(params.slug);
    return event ? render("_form", { event }) : fail(404);
  })
  .post("events/:slug/edit", async ({ params, form, vars, session, t, render, redirect, fail }) => {
    const event = await vars.events.find(params.slug);
    if (!event) return fail(404);
    const fields = await form(eventForm(t));
    if (!fields) return render("_form", { event });
    const image = fields.image ? await vars.images.add(fields.image) : event.image;
    await vars.events.update({ ...event, ...fields, image });
    if (fields.image) await vars.images.delete(event.image);
    await pages.purge("events");
    (await session()).flash("notice", t("admin.saved"));
    return redirect(`/events/${event.slug}`, 303);
  })
  .post("events/:slug/delete", async ({ params, vars, session, t, redirect, fail }) => {
    const event = await vars.events.find(params.slug);
    if (!event) return fail(404);
    await vars.events.delete(event);
    await vars.images.delete(event.image);
    await pages.purge("events");
    (await session()).flash("notice", t("admin.deleted", { title: event.title }));
    return redirect("/admin/", 303);
  });
