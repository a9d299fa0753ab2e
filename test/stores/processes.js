import { fileURLToPath } from "node:url";
import { storeTests } from "utopia-fetch/testing";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launch } from "../runtimes/launch.js";
import { cookiesOf, exchange } from "../sites.js";

export const APPS = fileURLToPath(new URL("apps", import.meta.url));

/** Two servers that start together, on a store that has no tables yet. */
export const startTwo = (runtime, client, place) =>
  Promise.all(
    [0, 1].map(() => launch(runtime, "server.js", { cwd: APPS, env: { CLIENT: client, PLACE: String(place) } })),
  );

/** The data of a stream's events, as they come. */
async function eventsOf(url) {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const { body } = await fetch(url, { signal: leaving.signal });
  const events = [];
  const write = (text) => void events.push(...(text.match(/(?<=^data: ?)\S.*/gm) ?? []));
  body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write }))
    .catch(() => {});
  return events;
}

/** The contract, and what must cross between two servers of apps/shared.js. */
export function testProcesses(start) {
  let servers;
  beforeAll(async () => {
    servers = await start();
  });
  afterAll(() => Promise.all([...new Set(servers)].map((server) => server.stop())));
  const get = (index, path, cookie = "") =>
    exchange(servers[index % 2].port, path, { host: "site.test", "cf-connecting-ip": "127.0.0.1", cookie });
  const soon = (read) => expect.poll(read, { timeout: 10_000 });

  test("of 1,000 requests at once, just the limit pass", async () => {
    const responses = await Promise.all(Array.from({ length: 1000 }, (_, index) => get(index, "/limited")));
    const count = (status) => responses.filter((response) => response.status === status).length;
    expect([count(200), count(429)]).toEqual([100, 900]);
  }, 90_000);

  test.each(Object.keys(storeTests()))("%s", async (name) => {
    expect((await get(0, `/contract?name=${encodeURIComponent(name)}`)).text).toBe("passed");
  });

  test.each(["/sign-out", "/end/ada"])("%s in one process ends the session in the other", async (path) => {
    const cookie = cookiesOf(await get(0, "/sign-in/ada"));
    expect((await get(1, "/me", cookie)).text).toBe('{"name":"ada"}');
    await get(0, path, cookie);
    expect((await get(1, "/me", cookie)).text).toBe("{}");
  });

  const idOf = ({ text }) => />(.+)</.exec(text)[1];

  test("a hundred misses make a page once in each process, and each visitor gets a nonce of their own", async () => {
    const responses = await Promise.all(Array.from({ length: 100 }, (_, index) => get(index, "/page/crowded")));
    for (const index of [0, 1]) expect(JSON.parse((await get(index, "/made")).text).made).toBeLessThanOrEqual(1);
    const nonces = responses.map(({ text }) => /nonce="(.+?)"/.exec(text)[1]);
    expect(new Set(nonces).size).toBe(100);
    for (const [index, { headers }] of responses.entries())
      expect(headers["content-security-policy"]).toContain(nonces[index]);
  });

  test("a page that one process has kept is a hit in the other, until it is purged", async () => {
    const id = idOf(await get(0, "/page/a"));
    expect(idOf(await get(0, "/page/a"))).toBe(id);
    expect(idOf(await get(1, "/page/a"))).toBe(id);
    await get(0, "/purge");
    expect(idOf(await get(1, "/page/a"))).not.toBe(id);
  });

  test("a stale page is sent at once, and is made again in the background", async () => {
    const path = "/page/b?caching=max-age=0,stale-while-revalidate=60";
    const id = idOf(await get(0, path));
    expect(idOf(await get(0, path))).toBe(id);
    await soon(async () => idOf(await get(0, path))).not.toBe(id);
    const { text, headers } = await get(1, path);
    expect(headers["cache-status"]).toMatch(/^utopia; hit/);
    expect(headers["content-security-policy"]).toContain(/nonce="(.+?)"/.exec(text)[1]);
  });

  test("a message reaches the event streams of both", async () => {
    const streams = await Promise.all(servers.map(({ url }) => eventsOf(`${url}/events`)));
    await soon(() => streams).toEqual([["ready"], ["ready"]]);
    for (const text of ["one", "two"]) await get(0, `/publish/${text}`);
    await soon(() => streams).toEqual(Array(2).fill(["ready", "one", "two"]));
  });

  test("nothing has been logged as a failure", () => {
    for (const server of servers) expect(server.output()).not.toMatch(/Error|failed|steps aside/);
  });
}
