import type { HeaderEditor, HeaderReader, HeaderRecord, WholeBody } from "../http/response.ts";

/** Makes and opens iron seals with the format's default algorithms. `ttl` is in milliseconds. */
export interface Iron {
  seal(value: object, secret: string, ttl: number): Promise<string>;
  /** Rejects a seal that is damaged, foreign or expired. */
  unseal(seal: string, secret: string): Promise<unknown>;
}

/** Reads a body chunk by chunk. Until `release`, the body is locked. */
export interface ChunkReader {
  /** Gives nothing at the end. */
  read(): Promise<Uint8Array | undefined>;
  release(): void;
}

/**
 * The work that a server may know a cheaper way to do. It arrives with each visit, so one server's choice
 * never reaches another app in the process. What is optional here is otherwise done with the Fetch API.
 */
export interface Host {
  respond(body: BodyInit | null, status: number, headers: HeaderRecord): Response;
  /** A copy of a response, with `change` made to the copy's headers. */
  amend(response: Response, change: (headers: HeaderEditor) => void): Response;
  /** The same with another body, in the place of one that has been read. */
  replaceBody(response: Response, body: BodyInit | null, change: (headers: HeaderEditor) => void): Response;
  /** A read-only view of a response's headers. */
  headersOf?(response: Response): HeaderReader;
  /** The text or the bytes that a response was made from, if they are known and no one has touched its body. */
  wholeBodyOf(response: Response): WholeBody | undefined;
  /** The same request for another URL, or nothing to leave this one to the Fetch API. */
  moveRequest?(request: Request, url: string): Request | undefined;
  /** A GET for another URL, from the same client, without the headers that `dropped` matches. It too may give nothing. */
  deriveRequest?(request: Request, url: string, dropped: RegExp): Request | undefined;
  /** Reads a request's body with no stream, if no one has touched it. From then on it counts as read. */
  readerOf?(request: Request): ChunkReader | undefined;
  /** The platform's own `Request` for one that may be the server's lighter stand-in. Each call gives the same one. */
  nativeRequest?(request: Request): Request;
  /** Whether a request is such a stand-in, which only the layers of this package ever hold. */
  isLight?(request: Request): boolean;
  /** Whether the server itself reports a body that fails, so that no stream need be wrapped to find out. */
  readonly reportsBodies?: boolean;
  /** Without it, seals go through Web Crypto. */
  readonly iron?: Iron;
}
