import { once } from "node:events";
import { Agent, request as httpRequest } from "node:http";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import {
  compose,
  content,
  controller,
  createApp,
  getSession,
  localization,
  mount,
  redirects,
  session,
  staticFiles,
} from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { loggedErrors, SECRET, SEED, siteWith } from "../sites.js";
import { ECHO, ON_REQUEST, ON_RESPONSE, perform, pick, stepsOf } from "./operations.js";

const BODIES = {
  none: { method: "GET" },
  head: { method: "HEAD" },
  json: { method: "POST", type: "application/json", text: '{"a":"é"}' },
  form: { method: "POST", type: "application/x-www-form-urlencoded", text: "a=1&b=2" },
  chunked: { method: "POST", type: "application/json", text: "[1,2]", isChunked: true },
};
const locales = () => localization({ locales: ["en", "de"] });
/** No layer of a user's stands in front, so ours hand on the very objects that `serve` made. */
const PLACES = [
  ["plain", "", (stack) => [stack]],
  ["mounted", "/mounted", (stack) => [mount("/mounted", stack), stack]],
  ["localized", "/de", (stack) => [locales(), stack]],
  ["localized and mounted", "/de/mounted", (stack) => [locales(), mount("/mounted", stack), stack]],
];
const SET_BY_SERVER = ["date", "connection", "keep-alive", "transfer-encoding", "content-length"];

const programs = fc.record({
  body: fc.constantFrom(...Object.keys(BODIES)),
  path: fc.constantFrom("/page", "/file.txt", "/data", "/parse", "/sign-in", "/old", "/echo", "/missing"),
  before: stepsOf(ON_REQUEST),
  handOn: fc.nat(3),
  after: stepsOf(ON_REQUEST),
  onResponse: stepsOf(ON_RESPONSE),
  giveBack: fc.nat(3),
});

/** The program that the layer runs, what it saw, and the objects that it made. */
let run;
const agent = new Agent({ keepAlive: true });
afterAll(() => agent.destroy());

async function programmed(request, next) {
  if (request.headers.has(ECHO)) return echo(request);
  const { program, trace, requests, responses } = run;
  requests.push(request);
  await perform(ON_REQUEST, program.before, requests, trace);
  responses.push(await next(pick(requests, program.handOn)));
  await perform(ON_REQUEST, program.after, requests, trace);
  await perform(ON_RESPONSE, program.onResponse, responses, trace);
  return pick(responses, program.giveBack);
}

async function echo(request) {
  const headers = [...request.headers].filter(([name]) => /^(?:x-|cookie|content-type|accept-language)/.test(name));
  return Response.json([request.method, request.url, headers, await request.text()]);
}

async function stackOf() {
  const site = await siteWith({ "page.xnode": "<p>é #{locale}</p>", "file.txt": "a file" });
  const actions = controller()
    .on("data", ({ succeed }) => succeed({ a: 1 }))
    .on("parse", async ({ body, succeed }) => succeed(await body()))
    .on("sign-in", async ({ request, succeed }) => {
      (await getSession(request)).set("user", 1);
      return succeed({});
    })
    .on("echo", ({ request }) => echo(request));
  const files = staticFiles(site.pages);
  return compose(
    programmed,
    session({ secret: SECRET }),
    redirects({ "/old": "/page" }),
    actions,
    files,
    content(site),
  );
}

function headersFor(url, { type, text, isChunked }) {
  const headers = { host: new URL(url).host, connection: "keep-alive", "x-a": "sent", cookie: "a=1" };
  if (text) headers["content-type"] = type;
  if (text && !isChunked) headers["content-length"] = String(Buffer.byteLength(text));
  return headers;
}

async function natively(app, url, body) {
  const response = await app.fetch(
    new Request(url, { method: body.method, headers: headersFor(url, body), body: body.text }),
  );
  // A server answers 500 when it finds that it cannot read the body.
  return response.text().then(
    (text) => [response.status, [...new Headers([...response.headers])], text],
    () => [500],
  );
}

async function overSocket(url, body) {
  const outgoing = httpRequest(url, { agent, method: body.method, headers: headersFor(url, body) });
  if (body.text) outgoing.write(body.text);
  const [incoming] = await once(outgoing.end(), "response");
  const fields = Object.entries(incoming.headersDistinct).flatMap(([name, all]) => all.map((value) => [name, value]));
  return [incoming.statusCode, [...new Headers(fields)], new TextDecoder().decode(await buffer(incoming))];
}

/** All that a layer and a client can see of one program's run. */
async function observe(program, ask) {
  run = { program, trace: [], requests: [], responses: [] };
  const [status, headers = [], text] = await ask();
  const answer = status === 500 ? [] : [headers.filter(([name]) => !SET_BY_SERVER.includes(name)), text];
  // Each seal has a salt of its own.
  return JSON.parse(JSON.stringify([run.trace, status, ...answer]).replace(/Fe26\.2[\w*-]+/gi, "seal"));
}

test.each(PLACES)(
  "no use of the Fetch API can tell serve's objects from the platform's: %s",
  async (_, prefix, around) => {
    loggedErrors();
    const app = createApp(...around(await stackOf()));
    const server = await serve(app, { port: 0, host: "127.0.0.1" });
    onTestFinished(() => server.close({ deadline: 0 }));

    const property = fc.asyncProperty(programs, async (program) => {
      const [url, body] = [server.url + prefix + program.path, BODIES[program.body]];
      const expected = await observe(program, () => natively(app, url, body));
      expect(await observe(program, () => overSocket(url, body))).toEqual(expected);
    });
    await fc.assert(property, SEED);
  },
);
