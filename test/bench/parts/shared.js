import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres, startRedis } from "../../servers/databases.js";
import { median, ratioOf, start, verdict, whole } from "../measure.js";
import { closeRatio, compete } from "./throughput.js";

const OURS = "servers/ours-shared.js";

/** The requests a second of two servers, each given as its entry and its environment. */
async function race(job, contenders, scratch) {
  const servers = [];
  for (const [entry, env] of contenders) servers.push(await start(entry, { env }));
  const [ours, other] = await compete(job, servers, scratch);
  return { ratio: ratioOf(ours, other), rates: `${whole(ours.rate)} against ${whole(other.rate)} a second` };
}

async function storedSession(scratch) {
  const redis = await startRedis();
  try {
    const env = { EXTRA: "session", PLACE: String(redis.port) };
    const { ratio, rates } = await race(
      { path: "/account/read", cookies: 1 },
      [
        [OURS, env],
        ["servers/express-session.js", env],
      ],
      scratch,
    );
    verdict(
      `a stored session is read at ${ratio.toFixed(2)} × express-session with connect-redis (${rates}); the target is 2`,
      ratio >= 2,
    );
  } finally {
    await redis.remove();
  }
}

async function limit(scratch) {
  const starters = ["limit", "plain"].map((EXTRA) => () => start(OURS, { env: { EXTRA } }));
  const cost = 100 * (1 / (await closeRatio({ path: "/api/json" }, starters, scratch)) - 1);
  verdict(`rateLimit adds ${cost.toFixed(1)}% to the time of a JSON request; the target is under 10`, cost < 10);
}

async function hit(scratch) {
  const { ratio, rates } = await race(
    { path: "/_static/file.txt" },
    [
      [OURS, { EXTRA: "hit" }],
      [OURS, { EXTRA: "file" }],
    ],
    scratch,
  );
  verdict(`a hit is at ${ratio.toFixed(2)} × a static file (${rates}); the target is 0.7`, ratio >= 0.7);
}

/** The milliseconds from asking one process to publish until the last of 1,000 streams has the message, for 21 messages. */
async function fanOut(client, place) {
  const env = { CLIENT: client, PLACE: String(place) };
  const servers = [await start("../stores/apps/server.js", { env }), await start("../stores/apps/server.js", { env })];
  const streams = [];
  let [heard, onAll] = [0, () => {}];
  const allHear = () =>
    new Promise((resolve) => {
      [heard, onAll] = [0, resolve];
    });
  try {
    const ready = allHear();
    for (let index = 0; index < 1000; index++) {
      const [response] = await once(get(`${servers[index % 2].url}/events?${index}`, { agent: false }), "response");
      streams.push(response.on("data", (chunk) => chunk.includes("data:") && ++heard === 1000 && onAll()));
    }
    await ready;
    const times = [];
    for (let round = 0; round < 21; round++) {
      await sleep(100 + round);
      const started = performance.now();
      await Promise.all([allHear(), fetch(`${servers[0].url}/publish/${round}`)]);
      times.push(performance.now() - started);
    }
    return times;
  } finally {
    for (const stream of streams) stream.destroy();
    await Promise.all(servers.map((server) => server.stop()));
  }
}

async function channels(scratch) {
  for (const [client, startServer, target] of [
    ["redis", startRedis, 100],
    ["pg", startPostgres, 100],
    ["libsql", undefined, 300],
  ]) {
    const server = await startServer?.();
    const times = await fanOut(client, server?.port ?? join(scratch, "store.db")).finally(() => server?.remove());
    verdict(
      `with ${client}, a message reaches 1,000 streams on two processes in ${whole(median(times))} ms, at worst ${whole(Math.max(...times))}; the target is ${target}`,
      median(times) <= target,
    );
  }
}

export const parts = { "stored-session": storedSession, limit, hit, channels };
