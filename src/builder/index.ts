export { type Problem, SiteError } from "../compiler/problem.ts";
export { buildSite } from "./build.ts";
export { loadApp, loadSite, type SiteOptions } from "./load.ts";
