import { controller, upgradeWebSocket } from "utopia-fetch";
import { isOver } from "../../lib/events.ts";
import { countsOf } from "../../lib/shared.ts";

export default controller()
  .get(":slug", async ({ params, vars, session, render, fail }) => {
    const event = await vars.events.find(params.slug);
    if (!event) return fail(404);
    const visitor = (await session()).get<string>("visitor");
    return render("_show", { event, attendance: await vars.events.attendance(event, visitor) });
  })
  .post(":slug/attendance", async ({ request, params, vars, session, form, render, goto, fail }) => {
    const event = await vars.events.find(params.slug);
    if (!event) return fail(404);
    const state = await session();
    const visitor = state.get<string>("visitor") ?? crypto.randomUUID();
    state.set("visitor", visitor);
    // The page may have been open since before the event. It then gets the line that says that it is over.
    if (!isOver(event)) await vars.events.setGoing(event, visitor, (await form())?.going === "true");
    const attendance = await vars.events.attendance(event, visitor);
    await countsOf(event).publish(attendance.count);

    // Without htmx this is an ordinary form, and the whole page loads again.
    if (!request.headers.has("hx-request")) return goto(event.slug, 303);
    return render("_attendance", { event, attendance });
  })
  .get(":slug/live", async ({ request, params, vars, t, fail }) => {
    const event = await vars.events.find(params.slug);
    if (!event) return fail(404);
    const leaving = new AbortController();
    return upgradeWebSocket(request, {
      async open(socket) {
        // It listens before it reads the count, so that no change falls between the two.
        const counts = countsOf(event).subscribe(leaving.signal);
        await counts.ready;
        socket.send(t("event.going", { count: (await vars.events.attendance(event)).count }));
        for await (const count of counts) socket.send(t("event.going", { count }));
      },
      close: () => leaving.abort(),
    });
  });
