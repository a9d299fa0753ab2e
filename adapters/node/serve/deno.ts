import { bytesOf } from "../../../src/http/body.ts";
import { acceptOnPlatform } from "../../../src/layers/websocket/hosts.ts";
import { LengthCheck } from "../length-check.ts";
import { DisconnectSignal } from "./deno-signal.ts";
import { fetchHandler } from "./fetch-host.ts";
import type { Listener, ListenOptions } from "./listener.ts";

interface Info {
  readonly remoteAddr: { hostname: string };
  readonly completed: Promise<void>;
}

interface DenoGlobal {
  serve(
    options: { port: number; hostname: string; onListen(): void },
    handler: (request: Request, info: Info) => Response | Promise<Response>,
  ): { addr: { port: number }; shutdown(): Promise<void>; unref(): void };
}

export function listenOnDeno(listening: ListenOptions): Listener {
  const { Deno } = globalThis as unknown as { Deno: DenoGlobal };
  const handle = fetchHandler<Info>(listening, {
    addressOf: (_request, info) => info.remoteAddr.hostname,
    accept: acceptOnPlatform,
    checkBody: withCheckedLength,
    // When the client leaves, Deno drops what it has not handed over.
    beginUpload: (_request, info) => ({ answered: info.completed }),
  });
  const server = Deno.serve({ port: listening.port, hostname: listening.host, onListen() {} }, (request, info) =>
    DisconnectSignal.around(request, () => handle(request, info)),
  );
  // Deno cannot break the connections of a server that has begun to shut down. They end with the process.
  return { port: server.addr.port, drain: () => server.shutdown(), cut: () => server.unref() };
}

/** Deno cuts a stream off at its `Content-Length`, so that a client takes the start for the whole. */
function withCheckedLength(response: Response): Response {
  const announced = response.headers.get("content-length");
  if (announced === null) return response;
  const { body } = response;
  if (!body || body.locked) return response;
  const length = new LengthCheck(announced);
  const checking = new TransformStream<unknown, Uint8Array>({
    transform: (chunk, stream) => stream.enqueue(length.pass(bytesOf(chunk))),
    flush: (stream) => stream.enqueue(length.end() ?? new Uint8Array()),
  });
  return new Response(body.pipeThrough(checking), response);
}
