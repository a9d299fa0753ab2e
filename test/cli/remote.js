import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { freePort } from "../runtimes/launch.js";
import { folderWith, writeFiles } from "../sites.js";
import { ROOT, run, utopia } from "./command.js";

export const CSS = "a { color: red }\n".repeat(100);
export const SITE = {
  "package.json": JSON.stringify({ type: "module", dependencies: { "utopia-fetch": `file:${ROOT}` } }),
  // The linked package is built already, and other tests are using it.
  ".npmrc": "ignore-scripts=true\noffline=true\naudit=false\n",
  "app.ts": `import { content, createApp, session, staticFiles } from "utopia-fetch";
    export default (site) => createApp(staticFiles(site.public, { sendfile: { header: "X-Accel-Redirect", prefix: "/_sendfile" } }), session({ secret: process.env.UTOPIA_SESSION_SECRET }), content(site));`,
  "public/a.css": CSS,
  "pages/index.xnode": "first",
  "pages/large.xnode":
    '<?js const store = await session() ?>#{store.get("a")?.length} #{url.host} #{"b".repeat(2000)}<?js store.set("a", "a".repeat(5700)) ?>',
};

/** A folder of `utopia server create`, and a repository whose `push` commits files and pushes them there. */
export async function createRemote(name = "my server") {
  const home = folderWith();
  // nginx's workers run as another user.
  chmodSync(home, 0o755);
  const remote = join(home, name);
  const port = await freePort();
  expect((await utopia("server", "create", remote, "--port", String(port))).code).toBe(0);

  const site = folderWith();
  const git = (...parameters) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@example.test", ...parameters], { cwd: site });
  async function push(files) {
    writeFiles(site, files);
    await git("add", ".");
    await git("commit", "-m", "Change");
    return git("push", remote, "HEAD:refs/heads/main");
  }
  await git("init");
  return { home, remote, port, push, git };
}
