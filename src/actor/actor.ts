import { checkNames, checkOption } from "../base/options.ts";
import { ClosedError } from "../concurrency/errors.ts";
import { signalOf, type WaitOptions } from "../concurrency/waiting.ts";
import { deserializeFailure } from "./failure.ts";
import { checkSendOptions, deserialize, type SendOptions, serialize } from "./message.ts";
import { Outbox } from "./outbox.ts";
import type { FromActor, ToActor } from "./protocol.ts";
import { RemoteError } from "./remote-error.ts";
import { locateModule, Thread } from "./thread.ts";

/** The options of `Actor.spawn`. */
export interface SpawnOptions {
  /** Copied to the thread, and passed to the function after its `ActorContext`. Default: none. */
  args?: readonly unknown[];
  /** What errors call the actor. Default: the name of the module's file. */
  name?: string;
}

/**
 * A module's default function, running on a thread of its own and sharing nothing but messages.
 *
 * @example
 * const doubler = Actor.spawn<number, number>(new URL("./doubler.ts", import.meta.url));
 * doubler.send(21);
 * await doubler.take(); // 42
 */
export class Actor<Incoming = unknown, Outgoing = unknown> {
  readonly name: string;
  readonly #thread: Thread<ToActor, FromActor>;
  readonly #outbox: Outbox<Actor> = new Outbox<Actor>(this);
  /** Why `send` now throws. `undefined` while the actor accepts messages. */
  #closedReason: string | undefined;

  private constructor(url: string, name: string) {
    this.name = name;
    this.#thread = new Thread(
      { role: "actor", url, name },
      { onMessage: (message) => this.#onMessage(message), onCrash: (cause) => this.#fail(cause) },
    );
  }

  /** Starts an actor. It keeps the process alive until its function ends or it is terminated. */
  static spawn<Incoming = unknown, Outgoing = unknown>(
    moduleUrl: URL | string,
    options: SpawnOptions = {},
  ): Actor<Incoming, Outgoing> {
    const module = locateModule(moduleUrl, "Actor.spawn");
    checkNames(options, "Actor.spawn", ["args", "name"]);
    const { args = [], name = module.name } = options;
    checkOption(Array.isArray(args), "Actor.spawn", "args must be an array.");
    checkOption(typeof name === "string", "Actor.spawn", "name must be a string.");

    const actor = new Actor<Incoming, Outgoing>(module.url, name);
    try {
      serialize(args, { operation: "Actor.spawn", name: "args" }, (payload) =>
        actor.#thread.post({ type: "start", payload }),
      );
    } catch (error) {
      actor.terminate();
      throw error;
    }
    return actor;
  }

  /** Takes one value from whichever actor has one first, and nothing from the others. It passes over closed actors. */
  static select<Member extends Actor>(
    actors: Iterable<Member>,
    options?: WaitOptions,
  ): Promise<{ actor: Member; value: Awaited<ReturnType<Member["take"]>> }>;
  static async select(actors: Iterable<Actor>, options?: WaitOptions): Promise<{ actor: Actor; value: unknown }> {
    const list = Symbol.iterator in Object(actors) ? [...actors] : [];
    const valid = list.length > 0 && list.every((actor) => actor instanceof Actor);
    checkOption(valid, "Actor.select", "give a list of one actor or more, as in Actor.select([first, second]).");
    const outboxes = list.map((actor) => actor.#outbox);
    return Outbox.select(outboxes, signalOf(options, "Actor.select"));
  }

  /** Puts a message in the actor's mailbox, without waiting. */
  send(message: Incoming, options: SendOptions = {}): void {
    checkSendOptions(options, "send");
    if (this.#closedReason)
      throw new ClosedError(`Actor "${this.name}" takes no more messages: ${this.#closedReason}.`);
    serialize(message, { operation: "send", name: "message", move: options.move }, (payload, transfer) =>
      this.#thread.post({ type: "message", payload }, transfer),
    );
  }

  /** The next value that the actor yields. After those comes its result or a `RemoteError`, then `ClosedError`. */
  async take(options?: WaitOptions): Promise<Outgoing> {
    const { value } = await Outbox.select([this.#outbox], signalOf(options, "take"));
    return value as Outgoing;
  }

  /** From now on `send` throws `ClosedError`, and so does `receive` once the mailbox is empty. */
  closeIncoming(): void {
    this.#closedReason ??= "closeIncoming() was called";
    this.#thread.post({ type: "close-incoming" });
  }

  /** From now on `take` and `yield` reject with `ClosedError`, waiting ones included. */
  closeOutgoing(): void {
    this.#outbox.close();
    this.#thread.post({ type: "close-outgoing" });
  }

  /** Stops the thread wherever it is, and closes both sides. */
  terminate(): void {
    this.#closedReason ??= "it was terminated";
    this.#thread.stop();
    this.#outbox.close();
  }

  #onMessage(message: FromActor): void {
    if (message.type === "failed") this.#fail(deserializeFailure(message.failure));
    else if (message.type === "returned") this.#end(() => deserialize(message.payload));
    else if (message.type === "withdraw") {
      if (this.#outbox.withdraw(message.id)) this.#thread.post({ type: "withdrawn", id: message.id });
    } else {
      this.#outbox.add(message.id, () => {
        this.#thread.post({ type: "taken", id: message.id });
        return deserialize(message.payload);
      });
    }
  }

  #fail(cause: unknown): void {
    this.#end(() => {
      throw new RemoteError(`Actor "${this.name}"`, cause, this);
    });
  }

  #end(outcome: () => unknown): void {
    this.#closedReason = "it has ended";
    this.#thread.stop();
    this.#outbox.add("outcome", outcome);
    this.#outbox.end();
  }
}
