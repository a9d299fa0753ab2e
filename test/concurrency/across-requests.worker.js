import { Monitor, Mutex, Queue, sleep, task } from "utopia-fetch/concurrency";

const mutex = new Mutex();
const queue = new Queue();
const monitor = new Monitor();
const opened = monitor.newCondition();
const state = { count: 0, waiting: 0, open: false, notes: [] };

function counted(wait) {
  state.waiting++;
  return wait.finally(() => state.waiting--);
}

// Nothing is used while the module loads but this, which has no request to belong to.
mutex.synchronize(() => {});

const routes = {
  "/waiting": () => state.waiting,
  "/count": (request) =>
    mutex.synchronize(
      async () => {
        const { count } = state;
        await sleep(5);
        state.count = count + Number(await request.text());
        return state.count;
      },
      { signal: AbortSignal.timeout(20_000) },
    ),
  "/pop": () => counted(queue.pop()),
  "/pop-briefly": () => queue.pop({ signal: AbortSignal.timeout(10) }),
  "/push": async (request) => queue.push(await request.text()),
  "/wait-for-gate": () => monitor.synchronize(() => counted(opened.waitUntil(() => state.open))).then(() => "through"),
  "/open-gate": () =>
    monitor.synchronize(() => {
      state.open = true;
      opened.broadcast();
    }),
  "/hold-and-leave": () => void mutex.synchronize(() => sleep(200).then(() => state.notes.push("holder"))),
  "/wait-and-leave": () => void task(() => mutex.lock().then(() => state.notes.push("waiter"))),
  "/notes": () => mutex.synchronize(() => state.notes.join()),
};

export default {
  async fetch(request) {
    try {
      return new Response(String(await routes[new URL(request.url).pathname](request)));
    } catch (error) {
      return new Response(String(error));
    }
  },
};
