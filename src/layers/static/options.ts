import { checkHeaderValue, checkNames, checkOption, checkSitePath } from "../../base/options.ts";
import type { StaticFile } from "./files.ts";
import { type FileType, mediaTypes } from "./media-types.ts";

/** The options of `staticFiles`. */
export interface StaticFilesOptions {
  /** The kinds of file to serve. Default: `"all"`. To add a type, write `["all", { gcode: "text/x-gcode" }]`. */
  types?: FileType | readonly FileType[];
  /**
   * The `Cache-Control` of a file, or a function that returns it. Default: `no-cache`, with which a client asks each
   * time and mostly gets 304.
   */
  cacheControl?: string | ((file: Pick<StaticFile, "path" | "size" | "modified">) => string | undefined);
  /** The file that stands for its folder, or `false`. Default: `index.html`. */
  index?: string | false;
  /** Whether to send `name.br` or `name.gz` to a client that accepts it. Default: true. */
  precompressed?: boolean;
  /** The file for navigations that no layer answers, as a single-page app needs. Default: none. */
  fallback?: string;
  /** Has the web server in front send the bytes. For nginx, `prefix` is its internal location. Default: off. */
  sendfile?: { header: "X-Accel-Redirect"; prefix: string } | { header: "X-Sendfile" };
}

type Defaults = "cacheControl" | "index" | "precompressed";
type Settings = StaticFilesOptions &
  Required<Pick<StaticFilesOptions, Defaults>> & { typeOf(path: string): string | undefined };

const OWNER = "staticFiles";

export function resolveOptions(options: StaticFilesOptions): Settings {
  checkNames(options, OWNER, ["types", "cacheControl", "index", "precompressed", "fallback", "sendfile"]);
  const { types = "all", cacheControl = "no-cache", index = "index.html", precompressed = true } = options;
  const { fallback, sendfile } = options;
  if (typeof cacheControl !== "function") checkHeaderValue(cacheControl, OWNER, "cacheControl");
  const isName = typeof index === "string" && /^[^/.][^/]*$/.test(index);
  checkOption(index === false || isName, OWNER, 'index must be a file name such as "index.html", or false.');
  if (fallback !== undefined) checkSitePath(fallback, OWNER, "fallback");
  if (sendfile?.header === "X-Accel-Redirect") checkSitePath(sendfile.prefix, OWNER, "sendfile.prefix");
  else {
    const hint = 'sendfile must be { header: "X-Accel-Redirect", prefix } or { header: "X-Sendfile" }.';
    checkOption(sendfile === undefined || sendfile.header === "X-Sendfile", OWNER, hint);
  }
  return { cacheControl, index, precompressed, fallback, sendfile, typeOf: mediaTypes(types) };
}
