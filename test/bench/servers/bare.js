import { createServer } from "node:http";
import { answer } from "./bare-answer.js";
import { host, port } from "./setup.js";

createServer((request, response) => response.end(answer(request, response))).listen(port, host);
