import { Duplex } from "node:stream";
import { getPlatform } from "../../../src/core/platform.ts";

/** What a handler finds at `req.socket`: the facts of the connection and its `close`, but none of its bytes. */
export class StandInSocket extends Duplex {
  readonly encrypted: true | undefined;
  readonly #request: Request;

  constructor(request: Request) {
    super();
    this.#request = request;
    this.encrypted = request.url.startsWith("https:") || undefined;
  }

  get remoteAddress(): string | undefined {
    return getPlatform(this.#request).clientAddress;
  }

  get remoteFamily(): string | undefined {
    const address = this.remoteAddress;
    return address && (address.includes(":") ? "IPv6" : "IPv4");
  }

  get localPort(): number {
    return Number(new URL(this.#request.url).port) || (this.encrypted ? 443 : 80);
  }

  address(): { port: number } {
    return { port: this.localPort };
  }

  // The real connection is the server's to tune.
  setTimeout(): this {
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }

  override _read(): void {}

  override _write(_chunk: unknown, _encoding: string, done: (error: Error) => void): void {
    done(new Error("fromNode: a handler wrote to the socket, which is not a real one. Write to the response."));
  }

  override _final(done: () => void): void {
    done();
    this.destroy();
  }
}
