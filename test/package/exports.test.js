import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

// Programs depend on these names. Add to the list; never take from it.
const NAMES = {
  ".": "cache channel compose compress content controller controllers cors createApp crossOriginGuard directoryIndex endSessions errorPages eventStream exceptions getLocalization getMessages getNonce getPlatform getRoute getSession getUrl getVars html integer limiter localization logger mount moved rateLimit raw redirects renderer securityHeaders sendFile session staticFiles text upgradeWebSocket",
  "./layer":
    "addVary createKey getPath getPathname getPlatform getUrl href isResponse isSubrequest log onFinish redirect respond rewrite subrequest withHeaders withStatus",
  "./store": "StoreError createStore durableObjectStore memoryStore postgresStore redisStore sqliteStore",
  "./url":
    "Reference escapePath escapeSegment expandPath formatQuery joinPath parseQuery relativePath simplifyPath splitPath toLocalPath unescapePath unescapeSegment",
  "./markup": "MarkupError parseMarkup",
  "./rack": "fromRack toRack",
  "./hono": "fromHono toHono",
  "./node": "diskFiles diskUploads fromNode getNodeRequest getRequest serve toNode",
  "./workers": "StoreObject assetFiles r2Uploads",
  "./otel": "tracing",
  "./vite": "utopia",
  "./site": "SiteError buildSite loadApp loadSite",
  "./testing": "createClient storeTests",
  "./concurrency":
    "ClosedError DeadlockError ExplorationError Monitor Mutex Queue TaskLocal ViolationError enableRaceDetection explore sleep task tasks watch withScheduler",
  "./actor": "Actor ClosedError RemoteError isShareable isolate makeShareable",
};

const TYPES = {
  ".": "Action ActionContext ActionResult Allowance App Attributes Awaitable BodyLimits ByteRange CacheLayer CacheOptions Channel ContentOptions Controller ControllerOptions CorsOptions CrossOriginGuardOptions CustomTag DataReader Directives DirectoryIndexOptions Encoding EventProducer EventStreamOptions ExceptionsOptions Extracted FileBody FileSource FileType Form FormProblem FormReader Layer Limiter LimiterOptions Link LinkInfo Localization LocalizationOptions LogRecord LoggerOptions Markup MediaTypeEncoder Messages Mode MovedOptions Next PageResponse Params Platform RateLimitOptions RedirectFunction RedirectOptions RedirectRule RedirectStatus Render RenderOptions Renderer SecurityHeadersOptions SegmentPattern SendFileOptions ServerEvent Session SessionOptions SessionSecrets Site SiteVars StaticFile StaticFilesOptions Subscription Translate Uploads WebSocketConnection WebSocketHandlers WebSocketOptions WithSiteVars",
  "./layer": "HeaderEdit HrefOptions Key Layer Next RedirectInit RedirectStatus",
  "./store": "Count Lifetime MemoryStoreOptions Store StoreOptions",
  "./url": "FieldLimits QueryData ReferenceParts",
  "./markup": "MarkupDelegate MarkupOptions",
  "./rack":
    "FromRackOptions PartialRackEnv RackApp RackBody RackChunk RackEnv RackErrors RackHeaders RackInput RackResult RackStream RackTriple",
  "./hono": "ToHonoOptions",
  "./node": "NodeNext ServeOptions Server ToNodeOptions",
  "./workers": "AssetFilesOptions",
  "./otel": "",
  "./vite": "UtopiaOptions",
  "./site": "Mode Position Problem SiteOptions",
  "./testing": "Client ClientEvent ClientOptions ClientPage FormValues",
  "./concurrency":
    "Access Condition Exploration ExploreOptions Lockable QueueOptions RaceRules Scheduler ViolationKind WaitOptions",
  "./actor": "ActorContext IsolateOptions SendOptions SpawnOptions",
};

const { exports } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

/** The names that an entry point's declaration file exports, as values or as types. */
function declaredNames(entry) {
  const text = readFileSync(new URL(`../../${exports[entry].types}`, import.meta.url), "utf8");
  const listed = Array.from(
    text.matchAll(/^export (?:type )?\{(.*?)\}/gm),
    ([, list]) => list.match(/\w+(?=,|\s*$)/g) ?? [],
  );
  return [
    ...listed.flat(),
    ...(text.match(/(?<=^export (?:declare )?(?:interface|type|function|class|const) )\w+/gm) ?? []),
  ];
}

test.each(Object.keys(NAMES))("%s exports its types", (entry) => {
  const types = declaredNames(entry).filter((name) => !NAMES[entry].split(" ").includes(name));
  expect(types.sort().join(" ")).toBe(TYPES[entry]);
});

test.each(Object.entries(NAMES))("%s exports its names", async (entry, names) =>
  expect(
    Object.keys(await import(`utopia-fetch${entry.slice(1)}`))
      .sort()
      .join(" "),
  ).toBe(names),
);

test("every public entry point is listed", () => {
  expect(Object.keys(exports).filter((entry) => !/internal|types$|package.json/.test(entry))).toEqual(
    Object.keys(NAMES),
  );
});
