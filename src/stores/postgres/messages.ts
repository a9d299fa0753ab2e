// A notification holds under 8,000 bytes. So a message is sent in parts, in one transaction, which the server delivers
// together and in order. Each part starts with the number of those that follow it.
import { decodeText, encodeText } from "../encoding.ts";
import type { Connection, ConnectionEvents } from "../subscriber.ts";
import type { PostgresClient, PostgresPool, Query } from "./pool.ts";

/** All topics share one channel, as the name of a channel is cut at 63 bytes. */
const CHANNEL = "utopia_messages";
const PART_SIZE = 7800;

export async function notify(query: Query, topic: string, message: string): Promise<void> {
  // Base64 passes whatever the database's encoding is.
  const text = Buffer.from(encodeText(`${topic} ${message}`)).toString("base64");
  const count = Math.ceil(text.length / PART_SIZE);
  const parts = Array.from(
    { length: count },
    (_, index) => `${count - index - 1} ${text.slice(index * PART_SIZE, (index + 1) * PART_SIZE)}`,
  );
  await query(`SELECT pg_notify('${CHANNEL}', part) FROM unnest($1::text[]) AS part`, parts);
}

/** Takes one client out of the pool, and listens on it. */
export function listenOn(pool: PostgresPool, { onMessage, onLost }: ConnectionEvents): Connection {
  let text = "";
  function receive({ payload = "" }: { payload?: string }): void {
    const [following, part = ""] = payload.split(" ");
    text += part;
    if (following !== "0") return;
    const whole = decodeText(Buffer.from(text, "base64"));
    text = "";
    const space = whole.indexOf(" ");
    onMessage(whole.slice(0, space), whole.slice(space + 1));
  }

  const taken: Promise<PostgresClient> = pool.connect().then((client) => {
    client.on("notification", receive);
    client.on("error", onLost);
    client.on("end", onLost);
    return client;
  });
  return {
    opened: taken.then((client) => client.query(`LISTEN ${CHANNEL}`)),
    listen: async () => {},
    unlisten: async () => {},
    ping: () => taken.then((client) => client.query("SELECT 1")),
    close: () => void taken.then((client) => client.release(true)).catch(() => {}),
  };
}
