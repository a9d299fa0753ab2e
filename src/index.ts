export { createApp } from "./core/app.ts";
export { compose } from "./core/compose.ts";
export type { App, Layer, Next } from "./core/contract.ts";
export { getLocalization, type Localization } from "./core/locale.ts";
export { mount } from "./core/mount.ts";
export { getPlatform, type Platform } from "./core/platform.ts";
export { getSession, type Session } from "./core/session.ts";
export { getUrl, getVars } from "./core/state.ts";
