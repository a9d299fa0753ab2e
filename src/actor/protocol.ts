import type { Failure } from "./failure.ts";
import type { Parcel } from "./parcel.ts";

/** What a thread is started with. */
export interface Assignment {
  readonly role: "actor" | "handler";
  readonly url: string;
  readonly name: string;
}

export type ToActor =
  | { readonly type: "start" | "message"; readonly parcel: Parcel }
  | { readonly type: "taken" | "withdrawn"; readonly id: number }
  | { readonly type: "close-incoming" | "close-outgoing" };

export type FromActor =
  | { readonly type: "offer"; readonly id: number; readonly parcel: Parcel }
  | { readonly type: "withdraw"; readonly id: number }
  | { readonly type: "returned"; readonly parcel: Parcel }
  | Failed;

interface Failed {
  readonly type: "failed";
  readonly failure: Failure;
}

interface HttpMessage {
  readonly headers: [string, string][];
  readonly body: ArrayBuffer | null;
}

export interface ToHandler extends HttpMessage {
  readonly url: string;
  readonly method: string;
}

export interface Answer extends HttpMessage {
  readonly type: "answer";
  readonly status: number;
  readonly statusText: string;
}

export type FromHandler = { readonly type: "ready" } | Answer | Failed;

/** One end of the channel between two threads. */
export interface Port<Outgoing, Incoming> {
  postMessage(message: Outgoing, transfer?: readonly object[]): void;
  on(event: "message", listener: (message: Incoming) => void): unknown;
}
