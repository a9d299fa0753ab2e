// The site, with a switch for batched writes. One process runs both ways, as two processes differ by more than the target.
import { fileURLToPath } from "node:url";
import { serve } from "../../../dist/adapters/node/index.js";
import { WriteBatch } from "../../../dist/adapters/node/serve/write-batch.js";
import { loadSite } from "../../../dist/src/bundler/index.js";
import { controller } from "../../../dist/src/index.js";
import { host, port } from "./setup.js";

let isOn = true;
const { add } = WriteBatch.prototype;
WriteBatch.prototype.add = function (write) {
  if (isOn) add.call(this, write);
  else write();
};
const toggle = controller().post("batching/:state", ({ params, succeed }) => {
  isOn = params.state === "on";
  return succeed(params.state);
});

const site = await loadSite(fileURLToPath(new URL("../site", import.meta.url)));
const { default: stack } = await import("../site/app.js");
await serve(stack(site, toggle), { port, host });
