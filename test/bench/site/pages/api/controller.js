import { controller } from "utopia-fetch";
import { MESSAGE } from "../../../data.js";

export default controller()
  .get("json", ({ succeed }) => succeed(MESSAGE))
  .post("sign-up", async ({ body, succeed }) => succeed({ name: (await body()).name }))
  .post("upload", async ({ body, succeed }) => {
    const { file } = await body();
    return succeed({ name: file.name, size: (await file.arrayBuffer()).byteLength });
  });
