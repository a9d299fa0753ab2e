// Runs one loading of a site. Modules cannot be unloaded, so each change gets a new process, started ahead of need.
import { once } from "node:events";
import { get } from "node:http";
import { serve } from "../../../adapters/node/serve/index.ts";
import { loadApp } from "../../builder/load.ts";
import { enableTypeScript } from "../../builder/typescript.ts";
import { enableRaceDetection, tasks } from "../../concurrency/index.ts";
import { createApp } from "../../core/app.ts";
import type { App, Layer } from "../../core/contract.ts";
import { acceptsHtml } from "../../http/accept.ts";
import { discard } from "../../http/response.ts";
import { askWithSurvey } from "../../site/survey.ts";
import type { Order, Report } from "./messages.ts";
import { describeError, errorPage, reloadTag } from "./pages.ts";

const report = (message: Report): void => void process.send?.(message);

function developing(app: App, { root, generation }: Order): Layer {
  return async (request) => {
    const { response, survey } = await askWithSurvey(app, request);
    const failures = survey.errors.map((error) => describeError(error, root));
    for (const failure of failures)
      console.error(`${request.method} ${new URL(request.url).pathname} failed: ${failure}`);
    if (failures.length === 0 || !acceptsHtml(request)) return withReload(request, response, generation);
    discard(response);
    const headers = { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" };
    return new Response(errorPage(failures.join("\n\n"), generation), { status: response.status, headers });
  };
}

/** Adds the reload script to a page, but not to a fragment that a script fetched. */
function withReload(request: Request, response: Response, generation: string): Response {
  const isPage =
    /^text\/html\b/.test(response.headers.get("content-type") ?? "") && !response.headers.has("content-encoding");
  const isRedirect = response.headers.has("location");
  const isShown = /^(?:document|iframe)?$/.test(request.headers.get("sec-fetch-dest") ?? "");
  const headers = new Headers(response.headers);
  // A browser that kept a style sheet or a redirect would not show its change.
  headers.set("cache-control", isPage || isRedirect ? "no-store" : "no-cache");
  if (!isPage || !isShown || !response.body) return new Response(response.body, { status: response.status, headers });

  for (const name of ["content-length", "etag", "last-modified"]) headers.delete(name);
  const tag = new TextEncoder().encode(reloadTag(generation));
  const body = response.body.pipeThrough(new TransformStream({ flush: (controller) => controller.enqueue(tag) }));
  return new Response(body, { status: response.status, headers });
}

process.on("disconnect", () => process.exit());
enableRaceDetection();
enableTypeScript((loaded) => report({ loaded }));

const ordered = once(process, "message") as Promise<[Order]>;

// The server starts, and answers once, while there is nothing to do: both load code that a change would wait for.
let site: Layer = (_request, next) => next();
const { port, url } = await serve(
  createApp(tasks(), (request, next) => site(request, next)),
  { port: 0, host: "127.0.0.1" },
);
await new Promise((done) => get(url, { agent: false }, (response) => done(response.resume())).on("error", done));

const [order] = await ordered;
Object.assign(process.env, order.env);
process.on("uncaughtException", (error) => console.error(describeError(error, order.root)));
try {
  site = developing(await loadApp(order.root, { mode: "development" }), order);
  report({ port });
} catch (error) {
  report({ failure: describeError(error, order.root) });
}
