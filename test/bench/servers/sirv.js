import { createServer } from "node:http";
import sirv from "sirv";
import { host, port } from "./setup.js";

createServer(sirv("site/public", { etag: true, maxAge: 7200 })).listen(port, host);
