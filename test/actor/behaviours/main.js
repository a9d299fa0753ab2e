import { report } from "../../concurrency/report.js";
import { groups } from "./index.js";

// Exiting by itself shows that no thread holds the process.
console.log(JSON.stringify(await report(groups)));
