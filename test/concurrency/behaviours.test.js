import { groups } from "./behaviours/index.js";
import { describeReport, runScript, runtimes, startWorker } from "./hosts.js";

for (const runtime of runtimes) {
  describeReport(runtime, groups, () => runScript(runtime, new URL("./behaviours/main.js", import.meta.url)));
}

describeReport("workerd", groups, async () => {
  const worker = await startWorker(new URL("./behaviours/worker.js", import.meta.url));
  return worker.ask("/").finally(worker.stop);
});
