import { controller } from "utopia-fetch";

// Guards every page and file in this folder.
export default controller<{ name?: string }>().before(async ({ vars, session, redirect }) => {
  vars.name = (await session()).get<string>("name");
  if (!vars.name) return redirect("/account/sign-in", 303);
});
