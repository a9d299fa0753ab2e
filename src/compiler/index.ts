export { buildSite } from "./build.ts";
export { loadApp, loadSite, type SiteOptions } from "./load.ts";
export { type Problem, SiteError } from "./problem.ts";
