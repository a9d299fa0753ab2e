import type { Awaitable } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import { respondWithPlainText } from "../../core/respond.ts";
import { pathOf } from "../../core/visit.ts";
import { composed, joinSegments, startsWith } from "../../http/path.ts";
import { paramNameOf } from "../../kit/params.ts";
import { enterFolder } from "../route.ts";
import { pagePathOf, siteOf } from "../scope.ts";
import type { Params } from "./route.ts";

export interface RenderOptions {
  readonly name: string;
  readonly attributes: Readonly<Record<string, unknown>>;
  /** How many segments of the request's path name the controller's folder. */
  readonly depth: number;
  /** If the name holds one of these, the visitor chose it, so a missing template is a 404 and not an error. */
  readonly params: Params<string>;
  /** Whether the request is for the controller's folder itself. */
  readonly isAtFolder: boolean;
}

/** The name of a template in the controller's own folder, which needs no normalizing or resolving. */
const PLAIN_NAME = /^[\w-]+$/;

/** The response for an action's `render`. */
export function render(request: Request, options: RenderOptions): Awaitable<Response> {
  const { name, attributes, depth, params, isAtFolder } = options;
  checkOption(typeof name === "string", "render", 'give the name of a template, such as "_show".');
  const scope = siteOf(request)?.value;
  checkOption(scope, "render", "there are no templates here. Put content(site) in the same stack.");
  if (isAtFolder) enterFolder(request);
  const { segments } = pagePathOf(request);
  // An escaped slash or a literal `[name]` would let a visitor choose the folder, and so get round its controller.
  const slashed = pathOf(request).segments.filter(
    (segment) => segment.includes("/") || (scope.site.pagePathOf && paramNameOf(segment)),
  );
  const path = templatePath(segments.slice(0, depth), name);
  const isGuarded = (folder: string): boolean =>
    path?.startsWith(folder) === true && !startsWith({ segments }, folder.split("/").slice(1, -1));
  const hasSlash = slashed.some(
    (segment) => name.includes(segment) || Object.keys(scope.site.controllers).some(isGuarded),
  );
  const response = path && !hasSlash && scope.renderPath(request, path, attributes);
  if (response) return response;
  if (hasSlash || Object.values(params).some((value) => value && name.includes(value)))
    return respondWithPlainText(request, "Not Found", 404);
  const cause = path ? `there is no pages${path}.xnode` : "that is outside pages/";
  throw new Error(
    `render(${JSON.stringify(name)}): ${cause}. Name a template from the controller's folder, without .xnode.`,
  );
}

/** Resolves `..` only at the start of the name, so a visitor's text after a folder cannot leave that folder. */
function templatePath(folder: readonly string[], name: string): string | undefined {
  if (PLAIN_NAME.test(name)) return joinSegments(folder, true) + name;
  const [, start = "", rest = ""] = /^(\/|(?:\.\.?\/)*)(.*)$/s.exec(composed(name)) ?? [];
  const kept = start === "/" ? 0 : folder.length - (start.match(/\.\./g)?.length ?? 0);
  return kept < 0 ? undefined : (joinSegments(folder.slice(0, kept), true) + rest).replace(/\/$/, "/index");
}
