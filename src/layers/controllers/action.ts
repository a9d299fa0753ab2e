import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { RedirectStatus } from "../../site/location.ts";
import type { PageResponse } from "../../site/page.ts";
import type { Session } from "../../site/session.ts";

/** What an action receives. Every member can be destructured. */
export interface ActionContext<Vars> {
  readonly request: Request;
  /** The URL that the visitor asked for. */
  readonly url: URL;
  /** The decoded segments that are left after the controller's folder and any extracted prefix. */
  readonly path: readonly string[];
  /** Shared by every controller of this request, and read by the page. */
  readonly vars: Vars;
  /** The status and headers of the page to come. */
  readonly response: PageResponse;
  readonly session: () => Promise<Session>;
  /** The JSON or form that was sent, checked and typed by a schema if you give one. A bad body answers the request. */
  readonly body: {
    (): Promise<Record<string, unknown>>;
    <Output>(schema: StandardSchemaV1<unknown, Output>): Promise<Output>;
  };
  /** A redirect to a URL, a site path, or a path relative to the visitor's URL. Default status: 302. */
  readonly redirect: (target: string | URL, status?: RedirectStatus) => Response;
  /** Like `redirect`, but a relative path starts from the controller's folder. */
  readonly goto: (target: string, status?: RedirectStatus) => Response;
  /** An error in plain text, which `errorPages` can dress. Default status: 400. */
  readonly fail: (status?: number, message?: string) => Response;
  /** JSON for data, text for a string, HTML for `html`, 204 for nothing. */
  readonly succeed: (value?: unknown, init?: ResponseInit) => Response;
  /** Skips the rest of this controller. */
  readonly ignore: () => undefined;
}

// biome-ignore lint/suspicious/noConfusingVoidType: an action may end without a return
type Outcome = Response | undefined | void;

/** Answers the request by returning or throwing a `Response`, or lets it go on by returning nothing. */
export type Action<Vars> = (context: ActionContext<Vars>) => Outcome | Promise<Outcome>;
