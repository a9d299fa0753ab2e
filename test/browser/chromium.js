import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
  ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
);
const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

/** The Chromium that CHROMIUM names, or the one on the PATH. Playwright turns its back/forward cache off unless asked. */
export function launchChromium({ backForwardCache = false, language } = {}) {
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install Chromium, or set CHROMIUM to its path.");
  return chromium.launch({
    executablePath,
    // In some versions of Chromium, a page's `locale` does not reach the handshake of a WebSocket. This setting does.
    args: language ? [...QUIET, `--accept-lang=${language}`] : QUIET,
    ignoreDefaultArgs: backForwardCache ? ["--disable-back-forward-cache"] : [],
  });
}
