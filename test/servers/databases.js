// Real servers, on loopback and in a temporary folder. One that is not installed fails the run.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../runtimes/launch.js";

const DEBIAN = "/usr/lib/postgresql";
/** PostgreSQL refuses to run as root. */
const USER = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : {};

function find(...names) {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin")) : [];
  const folders = [...process.env.PATH.split(delimiter), ...versions];
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find((each) => existsSync(each));
  if (!path) throw new Error(`Install ${names.join(" or ")}: apt-get install redis-server postgresql`);
  return path;
}

async function run(prepare, ready, user = {}) {
  const folder = mkdtempSync(join(tmpdir(), "utopia-database-"));
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const port = await freePort();
  const [command, ...parameters] = prepare(folder, String(port));
  let child;
  // Each of PostgreSQL's processes is a group of its own.
  function signalAll(signal) {
    const children = execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" })
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number))
      .filter(([, parent]) => parent === child.pid);
    for (const pid of [child.pid, ...children.map(([pid]) => pid)]) {
      try {
        process.kill(pid, signal);
      } catch {
        // It has ended by itself.
      }
    }
  }
  const server = {
    port,
    async start() {
      child = spawn(command, parameters, {
        cwd: folder,
        stdio: ["ignore", "pipe", "pipe"],
        env: { LC_ALL: "C" },
        ...user,
      });
      let output = "";
      for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
      for (const limit = Date.now() + 30_000; !ready.test(output); await sleep(20)) {
        if (child.exitCode !== null || Date.now() > limit) throw new Error(`${command} did not start:\n${output}`);
      }
    },
    async stop() {
      if (child.exitCode !== null || child.signalCode) return;
      signalAll("SIGCONT");
      child.kill("SIGINT");
      await once(child, "close");
    },
    freeze: () => signalAll("SIGSTOP"),
    thaw: () => signalAll("SIGCONT"),
    async remove() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

/** It saves its data when it stops. */
export const startRedis = () =>
  run(
    (folder, port) => [
      find("valkey-server", "redis-server"),
      "--bind",
      "127.0.0.1",
      "--port",
      port,
      "--dir",
      folder,
      "--save",
      "3600 1",
    ],
    /Ready to accept/,
  );

export const startPostgres = () =>
  run(
    (folder, port) => {
      const data = join(folder, "data");
      execFileSync(find("initdb"), ["-D", data, "-U", "postgres", "-A", "trust", "--no-sync"], {
        cwd: folder,
        env: { LC_ALL: "C" },
        ...USER,
      });
      return [find("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", folder];
    },
    /ready to accept connections/,
    USER,
  );
