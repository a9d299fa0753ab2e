import { fileURLToPath } from "node:url";
import { controllers, createApp } from "utopia-fetch";
import { enableRaceDetection, tasks, ViolationError } from "utopia-fetch/concurrency";
import { serve } from "utopia-fetch/node";
import { loadSite } from "utopia-fetch/site";
import { beforeAll, expect, onTestFinished, test } from "vitest";

const VOTERS = 20;
let site;

beforeAll(async () => {
  const disable = enableRaceDetection();
  site = await loadSite(fileURLToPath(new URL("../../examples/races", import.meta.url))).finally(disable);
});

/** Casts votes over HTTP, all at once. Gives how many were counted, and what the controller threw. */
async function vote(folder) {
  const errors = [];
  const waiting = [];
  // Holding each vote until all have arrived makes them overlap however busy the machine is.
  const gather = async (request, next) => {
    if (request.method !== "POST") return next();
    await new Promise((resolve) => {
      if (waiting.push(resolve) === VOTERS) for (const release of waiting) release();
    });
    try {
      return await next();
    } catch (error) {
      errors.push(error);
      return new Response(null, { status: 500 });
    }
  };
  const server = await serve(createApp(tasks(), gather, controllers(site)), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close());

  const ask = (method) => fetch(`${server.url}/${folder}/votes`, { method, headers: { connection: "close" } });
  const count = async () => (await (await ask("GET")).json()).votes;
  const before = await count();
  await Promise.all(Array.from({ length: VOTERS }, async () => (await ask("POST")).text()));
  return { counted: (await count()) - before, errors };
}

test("the racy controller loses votes under load, and nothing says so", async () => {
  expect(await vote("racy")).toEqual({ counted: 1, errors: [] });
});

test("the detector reports each lost vote, with both requests and the line at fault", async () => {
  onTestFinished(enableRaceDetection());
  const { errors } = await vote("racy");
  expect(errors).toHaveLength(VOTERS - 1);
  expect(errors[0]).toBeInstanceOf(ViolationError);
  const access = { request: "POST /racy/votes", stack: expect.stringMatching(/racy[/\\]controller\.ts/) };
  expect(errors[0].toJSON()).toMatchObject({ object: "poll", member: "votes", current: access, other: access });
  expect(errors[0].current.task).not.toBe(errors[0].other.task);
});

test("with a mutex every vote counts, and the detector is content", async () => {
  onTestFinished(enableRaceDetection());
  expect(await vote("mended")).toEqual({ counted: VOTERS, errors: [] });
});
