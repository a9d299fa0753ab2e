import { readFileSync } from "node:fs";
import { MESSAGE } from "../data.js";

const file = readFileSync("site/public/_static/file.txt");

/** Sets the head of the response, and gives its body. */
export function answer(request, response) {
  const isJson = request.url === "/api/json";
  const body = isJson ? JSON.stringify(MESSAGE) : file;
  response.writeHead(200, {
    "content-type": isJson ? "application/json" : "text/plain",
    "content-length": Buffer.byteLength(body),
  });
  return body;
}
