export { type Problem, SiteError } from "../compiler/problem.ts";
export { loadApp, loadSite, type SiteOptions } from "../loader/load.ts";
export type { Position } from "../markup/error.ts";
export type { Mode } from "../site/site.ts";
export { buildSite } from "./build.ts";
