import { Agent } from "node:http";
import { exchange } from "../sites.js";

const MOST_REQUESTS = 200_000;

/** Keeps a loopback server busy, on kept and on new connections, while `work` runs. Gives the bodies and the failures seen. */
export async function underLoad(port, work) {
  const seen = new Set();
  const failures = [];
  const kept = new Agent({ keepAlive: true });
  let left = MOST_REQUESTS;
  async function client(agent) {
    while (left-- > 0) {
      const { status, text } = await exchange(port, "/", {}, { agent }).catch((error) => ({ text: String(error) }));
      if (status === 200) seen.add(text);
      else failures.push(text);
    }
  }
  const clients = [kept, kept, kept, kept, false, false].map(client);
  try {
    await work(seen);
  } finally {
    left = 0;
    await Promise.all(clients);
    kept.destroy();
  }
  return { seen: [...seen], failures };
}
