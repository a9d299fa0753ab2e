import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

// Programs depend on these names. Add to the list; never take from it.
const NAMES = {
  ".": "compose compress content controller controllers cors createApp crossOriginGuard directoryIndex errorPages eventStream exceptions getLocalization getMessages getNonce getPlatform getSession getUrl getVars html integer localization logger mount moved raw redirects securityHeaders session staticFiles text upgradeWebSocket",
  "./url":
    "Reference escapePath escapeSegment expandPath formatQuery joinPath parseQuery relativePath simplifyPath splitPath toLocalPath unescapePath unescapeSegment",
  "./markup": "MarkupError parseMarkup",
  "./rack": "fromRack toRack",
  "./hono": "fromHono toHono",
  "./node": "diskFiles fromNode serve toNode",
  "./workers": "assetFiles",
  "./site": "SiteError buildSite loadApp loadSite",
  "./testing": "createClient",
  "./concurrency":
    "ClosedError DeadlockError ExplorationError Monitor Mutex Queue TaskLocal ViolationError enableRaceDetection explore sleep task tasks watch withScheduler",
  "./actor": "Actor ClosedError RemoteError isShareable isolate makeShareable",
};

test.each(Object.entries(NAMES))("%s exports its names", async (entry, names) =>
  expect(
    Object.keys(await import(`utopia-fetch${entry.slice(1)}`))
      .sort()
      .join(" "),
  ).toBe(names),
);

test("every public entry point is listed", () => {
  const { exports } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  expect(Object.keys(exports).filter((entry) => !/internal|package.json/.test(entry))).toEqual(Object.keys(NAMES));
});
