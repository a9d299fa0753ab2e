import { fromNode } from "../../../dist/adapters/node/index.js";
import { fromRack, toRack } from "../../../dist/adapters/rack/index.js";
import * as utopia from "../../../dist/src/index.js";
import { SECRET } from "../data.js";
import { median, printTable, verdict } from "../measure.js";

const SIZE = 16_000;
const GROWTH = 8;
/** Linear time would be 8, and quadratic 64. */
const TARGET = 20;

/** A session is saved only if its server would take the cookies back, and these inputs fill Node's usual 16 KB. */
const ROOMY_SERVER = { incoming: { socket: { server: { maxHeaderSize: 2 ** 20 } } } };

const HANDSHAKE = {
  upgrade: "websocket",
  connection: "upgrade",
  "sec-websocket-version": "13",
  "sec-websocket-key": btoa("sixteen letters."),
};

function writeRows(count) {
  return (stream) => {
    for (let row = 0; row < count; row++) stream.write("a");
    stream.close();
  };
}

const app = utopia.createApp(
  utopia.localization({ locales: ["en", "de"], hosts: { "example.de": "de" } }),
  utopia.session({ secret: SECRET }),
  utopia.mount("/rack", fromRack(toRack(({ headers }) => new Response("", { headers })))),
  utopia.mount(
    "/rows",
    fromRack(({ QUERY_STRING }) => [200, {}, writeRows(Number(QUERY_STRING))]),
  ),
  utopia.mount(
    "/node",
    fromNode(({ headers }, response) => response.writeHead(200, headers).end()),
  ),
  utopia.mount("/socket", (request) => utopia.upgradeWebSocket(request, {})),
  utopia.controller().on("**", async ({ request, body, succeed }) => {
    (await utopia.getSession(request)).set("seen", true);
    return succeed(await body());
  }),
);

/** A text of about this length, from a piece in which `#` counts up. */
function repeat(piece, length) {
  return Array.from({ length: length / (piece.length + (piece.includes("#") ? 3 : 0)) }, (_, index) =>
    piece.replace("#", index + 1),
  ).join("");
}

const post = (type, body) => ({ method: "POST", headers: { "content-type": type }, body });
const manyHeaders = (size) => ({
  headers: [
    ["connection", repeat("y#,", size)],
    ...repeat("x#,", size)
      .split(",")
      .filter(Boolean)
      .map((name) => [name, "1"]),
  ],
});

/** Each gives a path and the rest of a request, of about that many bytes. */
const INPUTS = {
  "Accept with spaces": (size) => ["/", { headers: { accept: `a;${repeat(" ", size)}b` } }],
  "Accept-Language with subtags": (size) => ["/", { headers: { "accept-language": `${repeat("en-", size)}!` } }],
  "Cookie with numbered parts": (size) => [
    "/",
    { headers: { cookie: `utopia.session=Fe26.2*; ${repeat("utopia.session.#=a; ", size)}` } },
  ],
  "Upgrade with spaces, to Rack": (size) => ["/rack", { headers: { upgrade: `a${repeat(" ", size)}b` } }],
  "Sec-WebSocket-Protocol with spaces": (size) => [
    "/socket",
    { headers: { ...HANDSHAKE, "sec-websocket-protocol": `a${repeat(" ", size)}b` } },
  ],
  "Connection beside many headers, to Rack": (size) => ["/rack", manyHeaders(size)],
  "Connection beside many headers, to Node": (size) => ["/node", manyHeaders(size)],
  "a path of combining marks": (size) => [`/a${repeat("%CC%81%CC%96", size * 4)}`],
  "a form field of brackets": (size) => ["/", post("application/x-www-form-urlencoded", `a${repeat("[", size)}]=1`)],
  "a Rack body of one-byte writes": (size) => [`/rows?${size}`],
};

async function millisecondsFor([path, init]) {
  const times = [];
  for (let round = 0; round < 7; round++) {
    const request = new Request(`http://localhost${path}`, init);
    const started = performance.now();
    const response = await app.fetch(request, ROOMY_SERVER, { offerWebSocket() {} });
    await response.arrayBuffer();
    times.push(performance.now() - started);
    if (response.status >= 500) throw new Error(`${path.slice(0, 20)} answered ${response.status}.`);
  }
  return median(times);
}

async function linear() {
  const rows = [];
  for (const [name, make] of Object.entries(INPUTS)) {
    const [large, small] = [await millisecondsFor(make(SIZE * GROWTH)), await millisecondsFor(make(SIZE))];
    rows.push([name, small, large, large / small]);
  }
  printTable(
    ["input", "ms", `ms at ${GROWTH} × the size`, "ratio"],
    rows.map(([name, ...figures]) => [name, ...figures.map((figure) => figure.toFixed(1))]),
  );
  const worst = Math.max(...rows.map(([, , , ratio]) => ratio));
  verdict(
    `${GROWTH} × the input takes at most ${worst.toFixed(1)} × the time; the target is ${TARGET}`,
    worst < TARGET,
  );
}

export const parts = { linear };
