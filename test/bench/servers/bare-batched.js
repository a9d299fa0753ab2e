// Our batching and nothing else of ours, so the ratio to this server is the cost of our layers.
import { BatchingServer } from "../../../dist/adapters/node/serve/batching-server.js";
import { answer } from "./bare-answer.js";
import { host, port } from "./setup.js";

const server = new BatchingServer({});
server.on("request", (request, response) => {
  const body = answer(request, response);
  server.writes.add(() => response.end(body));
});
server.listen(port, host);
