import { report } from "../report.js";
import { groups } from "./index.js";

export default { fetch: async () => Response.json(await report(groups)) };
