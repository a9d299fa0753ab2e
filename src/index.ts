export type { Awaitable } from "./base/awaitable.ts";
export { createApp } from "./core/app.ts";
export { compose } from "./core/compose.ts";
export type { App, Layer, Next } from "./core/contract.ts";
export { mount } from "./core/mount.ts";
export { getPlatform, type Platform } from "./core/platform.ts";
export { getUrl } from "./core/visit.ts";
export { getLocalization, type Localization } from "./kit/locale.ts";
export type { RedirectStatus } from "./kit/location.ts";
export { type CacheLayer, type CacheOptions, cache } from "./layers/cache/index.ts";
export { compress } from "./layers/compress/index.ts";
export { type CorsOptions, cors } from "./layers/cors/index.ts";
export { type CrossOriginGuardOptions, crossOriginGuard } from "./layers/cross-origin/index.ts";
export { errorPages } from "./layers/error-pages/index.ts";
export {
  type EventProducer,
  type EventStreamOptions,
  eventStream,
  type ServerEvent,
} from "./layers/event-stream/index.ts";
export { type ExceptionsOptions, exceptions } from "./layers/exceptions/index.ts";
export { type LocalizationOptions, localization } from "./layers/localization/index.ts";
export { type LoggerOptions, type LogRecord, logger } from "./layers/logger/index.ts";
export { type RateLimitOptions, rateLimit } from "./layers/rate-limit/index.ts";
export { type Allowance, type Limiter, type LimiterOptions, limiter } from "./layers/rate-limit/limiter.ts";
export {
  type DirectoryIndexOptions,
  directoryIndex,
  type MovedOptions,
  moved,
  type RedirectOptions,
  type RedirectRule,
  redirects,
} from "./layers/redirection/index.ts";
export type { RedirectFunction } from "./layers/redirection/rules.ts";
export { type Directives, type SecurityHeadersOptions, securityHeaders } from "./layers/security-headers/index.ts";
export { getNonce } from "./layers/security-headers/nonce.ts";
export { type SessionOptions, session } from "./layers/session/index.ts";
export type { SessionSecrets } from "./layers/session/options.ts";
export { getSession, type Session } from "./layers/session/reader.ts";
export type { ByteRange, Encoding, FileBody, FileSource, StaticFile } from "./layers/static/files.ts";
export { type StaticFilesOptions, staticFiles } from "./layers/static/index.ts";
export type { FileType } from "./layers/static/media-types.ts";
export { type SendFileOptions, sendFile } from "./layers/static/send-file.ts";
export type { Uploads } from "./layers/uploads/index.ts";
export {
  upgradeWebSocket,
  type WebSocketConnection,
  type WebSocketHandlers,
  type WebSocketOptions,
} from "./layers/websocket/index.ts";
export { html } from "./markup/html.ts";
export { type Markup, raw } from "./markup/markup.ts";
export { content } from "./site/content/index.ts";
export type { Link } from "./site/content/link-index.ts";
export type { ContentOptions } from "./site/content/options.ts";
export type { CustomTag } from "./site/content/page.ts";
export { renderer } from "./site/content/render.ts";
export type { Attributes } from "./site/content/template.ts";
export type { ActionResult } from "./site/controllers/action.ts";
export type { BodyLimits } from "./site/controllers/body/limits.ts";
export {
  type Action,
  type ActionContext,
  type Controller,
  type ControllerOptions,
  controller,
  controllers,
  type DataReader,
  type FormReader,
  integer,
  type Params,
  text,
} from "./site/controllers/index.ts";
export type { Extracted, SegmentPattern } from "./site/controllers/patterns.ts";
export type { MediaTypeEncoder } from "./site/controllers/success.ts";
export type { Form, FormProblem } from "./site/form.ts";
export { getMessages } from "./site/messages/lookup.ts";
export { getVars, type PageResponse } from "./site/page.ts";
export { getRoute } from "./site/route.ts";
export type { LinkInfo, Messages, Mode, Site } from "./site/site.ts";
export type { Render, Renderer, RenderOptions, SiteVars, Translate, WithSiteVars } from "./site/types.ts";
export { type Channel, channel, type Subscription } from "./stores/channel.ts";
export { endSessions } from "./stores/sessions/owners.ts";
