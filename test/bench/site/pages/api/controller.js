import { controller } from "utopia-fetch";
import { MESSAGE } from "../../../data.js";

export default controller().get("json", ({ succeed }) => succeed(MESSAGE));
