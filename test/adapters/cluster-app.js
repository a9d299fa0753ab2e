import cluster from "node:cluster";
import { once } from "node:events";
import { createApp } from "utopia-fetch";
import { serve } from "utopia-fetch/node";

/** Two workers, of which the older is replaced at each SIGUSR2. */
if (cluster.isPrimary) {
  const workers = [cluster.fork(), cluster.fork()];
  process.on("SIGUSR2", async () => {
    workers.push(cluster.fork());
    await once(workers.at(-1), "listening");
    const oldest = workers.shift();
    oldest.send("close");
    await once(oldest, "exit");
    console.log("replaced");
  });
} else {
  const app = createApp(async (request) => new Response(`${await request.text()} ${process.pid}`));
  const server = await serve(app, { port: Number(process.env.PORT), host: process.env.HOST });
  process.on("message", async () => {
    // While the worker is blocked, the primary sends it a connection that it has not seen when it closes.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(process.env.BLOCK ?? 0));
    await server.close();
    process.exit(0);
  });
}
