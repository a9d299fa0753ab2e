import { controller } from "utopia-fetch";
import { EVENTS } from "../../../data.js";

export default controller().get(":slug", ({ params, fail, render }) => {
  const event = EVENTS.get(params.slug);
  return event ? render("_show", event) : fail(404);
});
