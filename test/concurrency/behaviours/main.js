import { report } from "../report.js";
import { groups } from "./index.js";

console.log(JSON.stringify(await report(groups)));
