import { createServer } from "node:http";
import { toNode } from "utopia-fetch/node";

const { APP = "./apps/server.js", PORT, HOST, TRUST_PROXY = 0 } = process.env;
const { default: app } = await import(APP);
createServer(toNode(app, { trustProxy: Number(TRUST_PROXY) })).listen(Number(PORT), HOST);
