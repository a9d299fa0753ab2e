// Run by the push hook in a release's folder. Starts the built server on a spare port, as `start` will, and asks it
// for a page. The exit code is 1 if it does not start, does not answer, or answers with a status of 500 or more.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { createInterface } from "node:readline";

const PATH = "/";
const SECONDS = 60;

const options = ["--no-build", "--host", "127.0.0.1", "--port", "0"];
const server = spawn("node_modules/.bin/utopia", ["start", ...options], { stdio: ["ignore", "pipe", "inherit"] });
process.on("exit", () => server.kill("SIGKILL"));

function refuse(reason) {
  console.error(`The built server ${reason}.`);
  process.exit(1);
}

const onEarlyExit = () => refuse("stopped before it answered");
server.on("error", (error) => refuse(`did not start: ${error.message}`)).on("close", onEarlyExit);
setTimeout(refuse, SECONDS * 1000, `did not answer within ${SECONDS} seconds`);

const url = await new Promise((resolve) => {
  createInterface(server.stdout).on("line", (line) => {
    if (line.startsWith("Serving at ")) resolve(line.slice("Serving at ".length));
    else console.log(line);
  });
});
const request = get(url + PATH, { agent: false, headers: { host: "localhost", accept: "text/html,*/*" } });
const [{ statusCode }] = await once(request, "response").catch((error) => refuse(`did not answer: ${error.message}`));
request.on("error", () => {}).destroy();

// It gets ten seconds to finish its work, and to print why it failed.
server.off("close", onEarlyExit).kill("SIGTERM");
await Promise.race([once(server, "close"), new Promise((resolve) => setTimeout(resolve, 10_000))]);
if (statusCode >= 500) refuse(`answered ${PATH} with ${statusCode}`);
process.exit(0);
