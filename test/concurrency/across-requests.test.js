import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startWorker } from "./hosts.js";

const entry = new URL("./across-requests.worker.js", import.meta.url);
const post = (body) => ({ method: "POST", body });

describe("on workerd, a wait that crosses requests", () => {
  let worker;
  beforeAll(async () => {
    worker = await startWorker(entry, "2024-10-14");
  });
  afterAll(() => worker.stop());
  const untilWaiting = (count) => expect.poll(() => worker.ask("/waiting"), { timeout: 10_000 }).toBe(String(count));

  test("gets the lock in turn, and goes on with its own request's I/O", async () => {
    const counts = await Promise.all(Array.from({ length: 12 }, () => worker.ask("/count", post("1"))));
    expect(counts.map(Number).sort((a, b) => a - b)).toEqual(Array.from({ length: 12 }, (_, index) => index + 1));
  });

  test("is not cancelled as hung, and gets an item that another request pushes", async () => {
    const popped = worker.ask("/pop");
    await untilWaiting(1);
    await worker.ask("/push", post("parcel"));
    expect(await popped).toBe("parcel");
  });

  test("can be cancelled, and loses no item", async () => {
    expect(await worker.ask("/pop-briefly")).toMatch(/TimeoutError/);
    await worker.ask("/push", post("kept"));
    expect(await worker.ask("/pop")).toBe("kept");
  });

  test("is woken by a broadcast", async () => {
    const waits = [worker.ask("/wait-for-gate"), worker.ask("/wait-for-gate")];
    await untilWaiting(2);
    await worker.ask("/open-gate");
    expect(await Promise.all(waits)).toEqual(["through", "through"]);
  });

  test("does not lose the lock to a holder or a waiter whose request has answered", async () => {
    await worker.ask("/hold-and-leave");
    await worker.ask("/wait-and-leave");
    expect(await worker.ask("/notes")).toBe("holder,waiter");
  });
});

test("with a compatibility date that cannot resume a wait, it is refused with the mend", async () => {
  const worker = await startWorker(entry, "2024-09-23");
  try {
    expect(await worker.ask("/count", post("1"))).toBe("1");
    expect(await worker.ask("/pop")).toMatch(/Queue\.pop has to wait.*compatibility_date to 2024-10-14/);
  } finally {
    await worker.stop();
  }
});
