import { controller } from "utopia-fetch";

export default controller()
  .get("read", async ({ session, succeed }) => succeed({ name: (await session()).get("name") }))
  .get("write", async ({ session, succeed }) => {
    (await session()).set("name", "Ada");
    return succeed({ name: "Ada" });
  });
