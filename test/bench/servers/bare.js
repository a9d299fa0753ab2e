import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { MESSAGE } from "../data.js";
import { host, port } from "./setup.js";

const file = readFileSync("site/public/_static/file.txt");

createServer((request, response) => {
  const isJson = request.url === "/api/json";
  const body = isJson ? JSON.stringify(MESSAGE) : file;
  response.writeHead(200, {
    "content-type": isJson ? "application/json" : "text/plain",
    "content-length": Buffer.byteLength(body),
  });
  response.end(body);
}).listen(port, host);
