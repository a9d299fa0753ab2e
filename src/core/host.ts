import type { HeaderEditor, HeaderReader, HeaderRecord, WholeBody } from "../http/response.ts";

/** Makes and opens iron seals with the format's default algorithms. `ttl` is in milliseconds. */
export interface Iron {
  seal(value: object, secret: string, ttl: number): Promise<string>;
  /** Rejects a seal that is damaged, foreign or expired. */
  unseal(seal: string, secret: string): Promise<unknown>;
}

/** Reads a body chunk by chunk. Until `release`, the body is locked. */
export interface ChunkReader {
  /** Whether nobody else holds the chunks, so that their memory may be freed. */
  readonly ownsChunks: boolean;
  /** Resolves to `undefined` at the end of the body. */
  read(): Promise<Uint8Array | undefined>;
  release(): void;
}

export function chunkReaderOf(body: ReadableStream<Uint8Array>, ownsChunks: boolean): ChunkReader {
  const reader = body.getReader();
  return { ownsChunks, read: async () => (await reader.read()).value, release: () => reader.releaseLock() };
}

/**
 * The operations that a server may implement more cheaply than the Fetch API does. Each visit carries its own host, so
 * one server's choices never affect another app in the process. An optional method falls back to the Fetch API.
 */
export interface Host {
  respond(body: BodyInit | null, status: number, headers: HeaderRecord): Response;
  /** Returns a copy of a response, with `change` made to the copy's headers. */
  amend(response: Response, change: (headers: HeaderEditor) => void): Response;
  /** Works like `amend`, but gives the copy another body, as the original's has been read. */
  replaceBody(response: Response, body: BodyInit | null, change: (headers: HeaderEditor) => void): Response;
  /** A response's own headers, without building a `Headers`. */
  editorOf?(response: Response): HeaderEditor & HeaderReader;
  /** The text or the bytes that a response was made from, if they are known and no one has touched its body. */
  wholeBodyOf(response: Response): WholeBody | undefined;
  /** Returns the same request with another URL, or `undefined` if the Fetch API should make the copy. */
  moveRequest?(request: Request, url: string): Request | undefined;
  /**
   * Returns a GET from the same client for another URL, without the headers that `dropped` matches. It returns
   * `undefined` if the Fetch API should make the request.
   */
  deriveRequest?(request: Request, url: string, dropped: RegExp): Request | undefined;
  /** Reads a request's body with no stream, if no one has touched it. From then on it counts as read. */
  readerOf?(request: Request): ChunkReader | undefined;
  /**
   * Returns the platform's own `Request` for one that may be the server's light request. Each call returns the same
   * object.
   */
  nativeRequest?(request: Request): Request;
  /** Whether this is a light request, which only the layers of this package ever hold. */
  isLight?(request: Request): boolean;
  /** Whether the server itself reports a body that fails, so that no stream need be wrapped to find out. */
  readonly reportsBodies?: boolean;
  /** A faster implementation of iron seals. Without it, seals go through Web Crypto. */
  readonly iron?: Iron;
}
