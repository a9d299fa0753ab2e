import { onTestFinished } from "vitest";
import { launchChromium } from "./chromium.js";

/** A tab that closes when the test ends. */
export async function openTab() {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  return browser.newPage({ locale: "en-GB" });
}
