import { createServer } from "node:http";
import { toNode } from "utopia-fetch/node";
import app from "./apps/server.js";

const { PORT, HOST, TRUST_PROXY = 0 } = process.env;
createServer(toNode(app, { trustProxy: Number(TRUST_PROXY) })).listen(Number(PORT), HOST);
