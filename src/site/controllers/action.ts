import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { RedirectStatus } from "../../kit/location.ts";
import type { Session } from "../../layers/session/reader.ts";
import type { PageResponse } from "../page.ts";
import type { Render, RichTranslate, WithSiteVars } from "../types.ts";
import type { Params } from "./route.ts";

/** The type of an action's `form`, which reads a form and records its problems. */
export interface FormReader {
  /**
   * The form that was sent, as the schema's output. If the schema refuses it, or it is too large, this gives nothing:
   * the status is then set, and the page's `form` has the values and the problems.
   */
  <Output>(schema: StandardSchemaV1<unknown, Output>): Promise<Output | undefined>;
  (): Promise<Record<string, unknown> | undefined>;
  /** Adds a problem with one field, or with the whole form, and sets the status to 422. */
  refuse(name: string, message: string): undefined;
  refuse(message: string): undefined;
  /** Whether the form has a problem so far. */
  readonly failed: boolean;
}

/** The type of an action's `body` and `query`, which read data and check it against a schema if you give one. */
export interface DataReader {
  (): Promise<Record<string, unknown>>;
  <Output>(schema: StandardSchemaV1<unknown, Output>): Promise<Output>;
}

/**
 * The argument of a controller's action: the request, its parameters, and the functions that answer it. Every member
 * can be destructured.
 */
export interface ActionContext<
  Vars = WithSiteVars<object>,
  Pattern extends string = string,
  Folders extends string = never,
> {
  readonly request: Request;
  /** The URL that the visitor asked for. */
  readonly url: URL;
  /** The decoded segments that are left after the controller's folder and any extracted prefix. */
  readonly path: readonly string[];
  /** The decoded segment for each `:name` of the action's pattern, and for each `[name]` folder that it is in. */
  readonly params: [Folders] extends [never]
    ? Params<Pattern>
    : Params<Pattern> & { readonly [Name in Folders]: string };
  /** Shared by every controller of this request, and read by the page. */
  readonly vars: Vars;
  /** The status and headers of the page to come. */
  readonly response: PageResponse;
  readonly session: () => Promise<Session>;
  /** The JSON or form that was sent. A bad body answers the request. */
  readonly body: DataReader;
  /** The query, nested as a form is. A bad one answers the request. */
  readonly query: DataReader;
  readonly form: FormReader;
  readonly t: RichTranslate;
  /** A page or a partial, named from the controller's folder, or from `pages/` with a `/`. */
  readonly render: Render;
  /** A redirect to a URL, a site path, or a path relative to the visitor's URL. Default status: 302. */
  readonly redirect: (target: string | URL, status?: RedirectStatus) => Response;
  /** Like `redirect`, but a relative path starts from the controller's folder. */
  readonly goto: (target: string, status?: RedirectStatus) => Response;
  /** An error in plain text, which `errorPages` can dress, or with data as JSON. Default status: 400. */
  readonly fail: (status?: number, message?: unknown) => Response;
  /** JSON for data, text for a string, HTML for `html`, bytes for a `Blob`, a stream or a buffer, 204 for nothing. */
  readonly succeed: (value?: unknown, init?: ResponseInit) => Response;
  /** Skips the rest of this controller. */
  readonly ignore: () => undefined;
}

/** What a controller's action returns: a `Response` to answer with, or nothing to let the request go on. */
// biome-ignore lint/suspicious/noConfusingVoidType: an action may end without a return
export type ActionResult = Response | undefined | void;

/**
 * A function of a controller, which answers by returning or throwing a `Response`, or lets the request go on by
 * returning nothing.
 */
export type Action<Vars, Pattern extends string = string, Folders extends string = never> = (
  context: ActionContext<WithSiteVars<Vars>, Pattern, Folders>,
) => ActionResult | Promise<ActionResult>;
