import { controller } from "utopia-fetch";
import { eventForm } from "../../lib/event-form.ts";
import { addImage, deleteImage } from "../../lib/images.ts";
import { pages } from "../../lib/shared.ts";

// The limit is well above the largest image, so that one which is a little too large gets its own message.
export default controller({ limits: { size: 8 * 2 ** 20 }, newlines: "lf" })
  .before(async ({ vars, session, response, redirect }) => {
    // Without this, Back would show these pages after signing out.
    response.headers.set("cache-control", "no-store");
    const user = (await session()).get<string>("user");
    if (!user || !(await vars.users.has(user))) return redirect("/account/sign-in", 303);
  })
  .post("new", async ({ form, vars, session, t, redirect }) => {
    const fields = await form(eventForm(t));
    if (!fields) return;
    const image = fields.image ? await addImage(fields.image) : null;
    const event = await vars.events.add({ ...fields, image });
    if (event?.image !== image) await deleteImage(image);
    if (!event) return form.refuse("title", t("problem.taken"));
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
    if (fields && (await vars.events.isTaken(fields.title, event))) form.refuse("title", t("problem.taken"));
    if (!fields || form.failed) return render("_form", { event });
    const image = fields.image ? await addImage(fields.image) : fields.removeImage ? null : event.image;
    await vars.events.update({ ...event, ...fields, image });
    if (image !== event.image) await deleteImage(event.image);
    await pages.purge("events");
    (await session()).flash("notice", t("admin.saved"));
    return redirect(`/events/${event.slug}`, 303);
  })
  .post("events/:slug/delete", async ({ params, vars, session, t, redirect }) => {
    // After a double click the event is gone already, which is what was asked for.
    const event = await vars.events.find(params.slug);
    if (event) {
      await vars.events.delete(event);
      await deleteImage(event.image);
      await pages.purge("events");
    }
    (await session()).flash("notice", event ? t("admin.deleted", { title: event.title }) : t("admin.gone"));
    return redirect("/admin/", 303);
  });
