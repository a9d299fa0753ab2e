import { controller } from "utopia-fetch";

// Guards every page and file in this folder.
export default controller<{ name: string }>().before(async ({ vars, session, response, redirect }) => {
  // Without this, Back would show these pages after signing out.
  response.headers.set("cache-control", "no-store");
  const name = (await session()).get<string>("name");
  if (!name) return redirect("/account/sign-in", 303);
  vars.name = name;
});
