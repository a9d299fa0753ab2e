import type { App } from "../core/contract.ts";
import { appOf, loadSite } from "../loader/load.ts";
import type { Site } from "../site/site.ts";
import { OPENED } from "./closing.ts";

/** Loads a site for a command that does not serve it. It is never started, and is closed when the command ends. */
export async function openApp(root: string): Promise<{ site: Site; app: App }> {
  const site = await loadSite(root, { mode: "production" });
  OPENED.push(site);
  return { site, app: await appOf(site, root) };
}
