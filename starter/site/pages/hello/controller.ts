import { controller } from "utopia-fetch";

export default controller<{ name?: string; problem?: string }>()
  .get("index", async ({ vars, session }) => {
    vars.name = (await session()).get<string>("name");
  })
  .post("index", async ({ body, vars, response, session, goto }) => {
    const { name } = await body();
    if (typeof name === "string" && name.trim() && name.length <= 40) {
      (await session()).set("name", name.trim());
      return goto(".", 303);
    }
    vars.problem = "Give a name of up to 40 characters.";
    response.status = 422;
  });
