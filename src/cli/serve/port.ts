import type { Worker } from "node:cluster";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import type { HandoverMessage } from "../../../adapters/node/serve/handover.ts";
import { urlOf } from "../../../adapters/node/serve/index.ts";
import { LinkedList } from "../../base/linked-list.ts";
import { writeLog } from "../../base/log.ts";

export interface Address {
  readonly port: number;
  readonly host: string;
}

/** How many connections may wait for a worker. Each holds a descriptor, and the next are closed. */
const LONGEST_QUEUE = 10_000;
/** Milliseconds. */
const [REMINDER_DELAY, FLUSH_DEADLINE] = [1000, 10_000];

/** A connection that has been sent to a worker, which has not answered yet. */
interface Handover {
  readonly id: number;
  readonly socket: Socket;
  readonly reminder: NodeJS.Timeout;
}

/**
 * The port that the workers share. It hands each connection to the next free worker, and holds it while there is none.
 * `node:cluster` would close the port with the last worker, and lose a connection that was on its way to one that died.
 */
export class SharedPort {
  readonly #waiting = new LinkedList<Socket>();
  readonly #members = new Set<Worker>();
  /** The members that are not being handed a connection, in the order of their turns. */
  readonly #free = new Set<Worker>();
  readonly #handed = new Map<Worker, Handover>();
  #count = 0;
  #onFlushed: (() => void) | undefined;
  #open: (Address & { readonly server: Server; readonly url: string }) | undefined;

  /** Listens at this address, in place of any other, and gives its URL. */
  async open({ port, host }: Address): Promise<string> {
    if (this.#open?.port === port && this.#open.host === host) return this.#open.url;
    const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => this.#accept(socket));
    await once(server.listen(port, host), "listening");
    server.on("error", (error) => writeLog("error", error));
    this.close();
    this.#open = { port, host, server, url: urlOf(host, (server.address() as AddressInfo).port) };
    return this.#open.url;
  }

  close(): void {
    this.#open?.server.close();
    this.#open = undefined;
  }

  /** Resolves once the workers have every connection that was accepted, or cannot take any more. */
  flushed(): Promise<void> {
    return new Promise((resolve) => {
      this.#onFlushed = resolve;
      setTimeout(resolve, FLUSH_DEADLINE).unref();
      this.#handOver();
    });
  }

  add(worker: Worker): void {
    worker.on("message", (message: Partial<HandoverMessage> | null) => {
      // Messages keep their order, so a worker that answers the reminder first has lost the connection.
      const isLost = message?.utopia === "reminded" && message.id === this.#handed.get(worker)?.id;
      if (message?.utopia === "taken" || isLost) this.#release(worker);
      else if (message?.utopia === "refused") this.#takeBack(worker);
    });
    // Unlike `exit`, this comes after the worker's last message.
    worker.process.once("close", () => this.#takeBack(worker));
    this.#members.add(worker);
    this.#free.add(worker);
    this.#handOver();
  }

  /** Gives the worker no more connections. */
  remove(worker: Worker): void {
    this.#members.delete(worker);
    this.#free.delete(worker);
  }

  #accept(socket: Socket): void {
    socket.on("error", () => {});
    if (this.#waiting.size >= LONGEST_QUEUE) socket.destroy();
    else this.#waiting.push(socket);
    this.#handOver();
  }

  #handOver(): void {
    if (this.#handed.size === 0 && (this.#waiting.size === 0 || this.#members.size === 0)) this.#onFlushed?.();
    for (const worker of this.#free) {
      const socket = this.#waiting.shift();
      if (!socket) return;
      this.#free.delete(worker);
      const id = ++this.#count;
      const remind = (): unknown => worker.send({ utopia: "reminder", id } satisfies HandoverMessage, () => {});
      this.#handed.set(worker, { id, socket, reminder: setTimeout(remind, REMINDER_DELAY) });
      // The send fails only if the worker has died, and then the connection is taken back.
      worker.send({ utopia: "connection" } satisfies HandoverMessage, socket, { keepOpen: true }, () => {});
    }
  }

  /** Closes this process's descriptor of a connection that the worker now has. */
  #release(worker: Worker): void {
    this.#endHandover(worker)?.destroy();
    if (this.#members.has(worker)) this.#free.add(worker);
    this.#handOver();
  }

  #endHandover(worker: Worker): Socket | undefined {
    const { socket, reminder } = this.#handed.get(worker) ?? {};
    clearTimeout(reminder);
    this.#handed.delete(worker);
    return socket;
  }

  #takeBack(worker: Worker): void {
    const socket = this.#endHandover(worker);
    if (socket) this.#waiting.push(socket);
    this.remove(worker);
    this.#handOver();
  }
}
