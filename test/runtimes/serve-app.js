import { serve } from "utopia-fetch/node";

const { APP, PORT, HOST, TRUST_PROXY = 0, DEADLINE = 3000, LINGER, TWICE, BODY_TIMEOUT } = process.env;
const { default: app } = await import(APP);
const server = await serve(app, {
  port: Number(PORT),
  host: HOST,
  trustProxy: Number(TRUST_PROXY),
  bodyTimeout: BODY_TIMEOUT && Number(BODY_TIMEOUT),
});

process.once("SIGTERM", async () => {
  console.log("closing");
  await server.close({ deadline: Number(DEADLINE) });
  console.log("closed");
  if (LINGER) setTimeout(() => {}, 20_000);
  else process.exit(0);
});

if (TWICE) await serve(app, { port: server.port, host: HOST }).catch(({ code }) => console.log("second server:", code));
