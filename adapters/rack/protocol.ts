/** The request's body in `rack.input`. It is streamed: nothing is read until it is asked for. */
export interface RackInput extends AsyncIterable<Uint8Array> {
  /** The next `length` bytes, or fewer at the end, and then `null`. Without a length: all that is left. */
  read(length?: number): Promise<Uint8Array | null>;
  /** The next line with its `\n`, as UTF-8, or `null` at the end. */
  gets(): Promise<string | null>;
  /** All that is left, as UTF-8. */
  text(): Promise<string>;
  /** Goes back to the first byte. It rejects when more has been read than the `rewindable` option keeps. */
  rewind(): Promise<void>;
  /** Says that the app needs no more of it. Any later read rejects. */
  close(): void;
}

/** The log in `rack.errors`, which writes to `console.error`. */
export interface RackErrors {
  /** Logs a line. */
  puts(message: unknown): void;
  /** Logs each line once it is whole. */
  write(text: string): void;
  /** Logs what is left of a line. The end of the response does that too. */
  flush(): void;
}

/** The stream that a Rack response writes to when its body is a function. */
export interface RackStream {
  /** Resolves when the client is ready for more: to `false` if it has left. */
  write(chunk: string | Uint8Array): Promise<boolean>;
  /** Reads the request's body, as `rack.input` does. */
  read(length?: number): Promise<Uint8Array | null>;
  /** Ends the response. With an error, it breaks the connection. */
  close(error?: unknown): void;
  readonly closed: boolean;
}

/** The headers of a Rack response, in which several values are an array, or one string with a line for each. */
export type RackHeaders = Record<string, string | readonly string[] | ((stream: RackStream) => unknown)>;

/** One piece of the body of a Rack response. */
export type RackChunk = string | Uint8Array;

/** The body of a Rack response. Any kind may have a `close` method, which is called exactly once. */
export type RackBody =
  | RackChunk
  | ArrayBuffer
  | Blob
  | Iterable<RackChunk>
  | AsyncIterable<RackChunk>
  | ReadableStream<RackChunk>
  | ((stream: RackStream) => unknown);

/** The status, headers and body that a Rack app returns. */
export type RackTriple = readonly [status: number, headers: RackHeaders, body: RackBody];

/**
 * A request in Rack's form. Each header but the two `CONTENT_` ones is there as `HTTP_` and its name, such as
 * `HTTP_USER_AGENT`.
 */
export interface RackEnv {
  REQUEST_METHOD: string;
  /** The mount prefix. Like `PATH_INFO`, it is percent-encoded. */
  SCRIPT_NAME: string;
  PATH_INFO: string;
  QUERY_STRING: string;
  SERVER_NAME: string;
  SERVER_PORT: string;
  SERVER_PROTOCOL: string;
  REMOTE_ADDR?: string;
  CONTENT_TYPE?: string;
  CONTENT_LENGTH?: string;
  [header: `HTTP_${string}`]: string | undefined;
  "rack.url_scheme": string;
  "rack.input": RackInput;
  "rack.errors": RackErrors;
  /** The protocols that `Upgrade` names. */
  "rack.protocol"?: string[];
  /** Callbacks for when the response is over. The last one added runs first. */
  "rack.response_finished": ((env: RackEnv, status?: number, headers?: RackHeaders, error?: unknown) => unknown)[];
  [key: string]: unknown;
}

/** A function from a Rack `env` to a status, headers and a body. */
export type RackApp = (env: RackEnv) => RackTriple | Promise<RackTriple>;
