// `utopia-fetch/layer`: what the author of a layer needs.
export type { Layer, Next } from "../core/contract.ts";
export { onFinish } from "../core/finish.ts";
export { createKey, type Key } from "../core/keys.ts";
export { getPlatform } from "../core/platform.ts";
export { getUrl, isSubrequest } from "../core/visit.ts";
export { addVary, isResponse } from "../http/response.ts";
export { type HrefOptions, href } from "./href.ts";
export type { HeaderEdit } from "./later-route.ts";
export type { RedirectStatus } from "./location.ts";
export { log } from "./log.ts";
export { getPath, getPathname, rewrite } from "./path.ts";
export { type RedirectInit, redirect, respond } from "./respond.ts";
export { subrequest } from "./subrequest.ts";
export { withHeaders, withStatus } from "./with-headers.ts";
