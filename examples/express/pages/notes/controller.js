import { controller } from "utopia-fetch";
import { getNodeRequest } from "utopia-fetch/node";
import { notesOf } from "../../notes.js";

export default controller()
  .before(({ request, response, vars, redirect }) => {
    // Without this, Back would show the notes after signing out.
    response.headers.set("cache-control", "no-store");
    // passport has put the user on Express's request.
    const { user } = getNodeRequest(request);
    if (!user) return redirect("/sign-in");
    Object.assign(vars, { user, notes: notesOf(user) });
  })
  .post("add", async ({ body, vars, redirect, fail }) => {
    const { text } = await body();
    if (typeof text !== "string" || !text.trim()) return fail(422);
    vars.notes.push(text);
    return redirect("/notes/");
  });
