import type { Listener } from "./contract.ts";
import { within } from "./deadline.ts";
import { Listeners } from "./listeners.ts";

/** A connection on which a server pushes messages. */
export interface Connection {
  /** Resolves once the connection can be used. */
  readonly opened: Promise<unknown>;
  listen(topic: string): Promise<unknown>;
  unlisten(topic: string): Promise<unknown>;
  ping(): Promise<unknown>;
  /** It is called once, perhaps before the connection has opened. */
  close(): void;
}

export interface ConnectionEvents {
  onMessage(topic: string, message: string): void;
  onLost(): void;
}

/** A topic that has listeners. */
interface Topic {
  /** Resolves when the server has confirmed it, or nobody listens any longer. */
  readonly listening: Promise<void>;
  readonly confirm: () => void;
  isConfirmed: boolean;
}

function unconfirmedTopic(): Topic {
  let confirm = (): void => {};
  const listening = new Promise<void>((resolve) => {
    confirm = resolve;
  });
  return { listening, confirm, isConfirmed: false };
}

// These are in milliseconds.
const PING_INTERVAL = 10_000;
const PATIENCE = 5000;
const FIRST_RETRY = 50;
const LONGEST_RETRY = 2000;

/** Shares one connection among all listeners. It is open only while there are some, and is replaced when it is lost. */
export class Subscriber {
  readonly #connect: (events: ConnectionEvents) => Connection;
  readonly #listeners = new Listeners((name) => this.#leave(name));
  readonly #topics = new Map<string, Topic>();
  #connection: Connection | undefined;
  #isOpen = false;
  /** For the next ping, or for the next attempt to connect. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #retry = FIRST_RETRY;

  constructor(connect: (events: ConnectionEvents) => Connection) {
    this.#connect = connect;
  }

  subscribe(name: string, listener: Listener, signal: AbortSignal): Promise<void> | undefined {
    this.#listeners.add(name, listener, signal);
    const topic = this.#topics.get(name) ?? this.#join(name);
    return topic.isConfirmed ? undefined : topic.listening;
  }

  #join(name: string): Topic {
    const topic = unconfirmedTopic();
    this.#topics.set(name, topic);
    if (this.#topics.size === 1) this.#open();
    else if (this.#isOpen) this.#listen(name, topic);
    return topic;
  }

  #leave(name: string): void {
    this.#topics.get(name)?.confirm();
    this.#topics.delete(name);
    if (this.#topics.size === 0) this.#close();
    else if (this.#isOpen) this.#ask((connection) => connection.unlisten(name));
  }

  #open(): void {
    const connection = this.#connect({
      onMessage: (name, message) => this.#connection === connection && this.#listeners.deliver(name, message),
      onLost: () => this.#replace(connection),
    });
    this.#connection = connection;
    this.#ask(
      ({ opened }) => opened,
      () => {
        this.#isOpen = true;
        for (const [name, topic] of this.#topics) this.#listen(name, topic);
        this.#pingLater();
      },
    );
  }

  #listen(name: string, topic: Topic): void {
    this.#ask(
      (connection) => connection.listen(name),
      () => {
        this.#retry = FIRST_RETRY;
        topic.isConfirmed = true;
        topic.confirm();
      },
    );
  }

  /** A server that has vanished without closing the connection is found only by asking it. */
  #pingLater(): void {
    const again = (): void => this.#pingLater();
    this.#timer = setTimeout(() => this.#ask((connection) => connection.ping(), again), PING_INTERVAL);
  }

  /** Makes a call on the current connection, and replaces that connection if the call fails or takes too long. */
  #ask(call: (connection: Connection) => Promise<unknown>, onAnswer?: () => void): void {
    const connection = this.#connection;
    if (!connection) return;
    const answer = new Promise((resolve) => resolve(call(connection))).then(
      () => true,
      () => false,
    );
    void within(PATIENCE, answer, () => false).then((isAnswered) => {
      if (!isAnswered) this.#replace(connection);
      else if (this.#connection === connection) onAnswer?.();
    });
  }

  #replace(connection: Connection): void {
    if (this.#connection !== connection) return;
    this.#close();
    for (const [name, { isConfirmed }] of this.#topics) if (isConfirmed) this.#topics.set(name, unconfirmedTopic());
    this.#timer = setTimeout(() => this.#open(), this.#retry);
    this.#retry = Math.min(2 * this.#retry, LONGEST_RETRY);
  }

  #close(): void {
    const connection = this.#connection;
    clearTimeout(this.#timer);
    this.#connection = undefined;
    this.#isOpen = false;
    connection?.close();
  }
}
