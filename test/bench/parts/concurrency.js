import { execFileSync } from "node:child_process";
import { alternate, HERE, load, printTable, start, verdict, whole } from "../measure.js";

async function mutex() {
  const time = (name, callers) => async () => ({
    rate: Number(execFileSync(process.execPath, ["mutex.js", name, callers], { cwd: HERE })),
  });
  for (const callers of ["1", "100"]) {
    const [ours, peer] = await alternate([time("ours", callers), time("async-mutex", callers)]);
    verdict(
      `Mutex with ${callers} calling: ${whole(ours.rate)} ns a turn, async-mutex ${whole(peer.rate)} ns`,
      ours.rate <= peer.rate,
    );
  }
}

/** A page, beside one client that keeps asking for 50 ms of work. The server has both cores, as a thread needs one. */
async function isolate() {
  const servers = [];
  try {
    for (const EXTRA of ["inline", "isolated"])
      servers.push(await start("servers/ours-loaded.js", { env: { EXTRA }, cores: "0,1" }));
    const beside = (url) => async () =>
      (await Promise.all([load(`${url}/page`, { connections: 4 }), load(`${url}/heavy`, { connections: 1 })]))[0];
    const results = await alternate([
      () => load(`${servers[0].url}/page`, { connections: 4 }),
      ...servers.map(({ url }) => beside(url)),
    ]);
    const names = ["alone", "beside a heavy route", "beside the same under isolate"];
    printTable(
      ["a page", "requests a second", "p99, ms"],
      results.map(({ rate, p99 }, index) => [names[index], whole(rate), p99.toFixed(1)]),
    );
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

export const parts = { mutex, isolate };
