import { linkSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

interface DenoPermissions {
  querySync(permission: { name: "write"; path: string }): { state: string };
}

const leased = new Set<string>();

/**
 * Links a running `server.js` or `site.js` under a second name, until the process ends. A build in the same folder then keeps the
 * files that it names. Where the folder is read-only, this does nothing.
 */
export function leaseBuild(moduleUrl: string): void {
  if (leased.has(moduleUrl)) return;
  leased.add(moduleUrl);
  try {
    const entry = fileURLToPath(moduleUrl);
    if (!/^(?:server|site)\.js$/.test(basename(entry))) return;
    const folder = dirname(entry);
    // With the folder's inode in its name, a lease that is copied along with `dist` holds nothing there.
    const lease = join(folder, `.in-use-${process.pid}-${crypto.randomUUID().slice(0, 8)}-${statSync(folder).ino}`);
    // Deno would stop to ask at the terminal.
    const { permissions } = (globalThis as { Deno?: { permissions: DenoPermissions } }).Deno ?? {};
    if (permissions && permissions.querySync({ name: "write", path: lease }).state !== "granted") return;
    linkSync(entry, lease);
    process.on("exit", () => rmSync(lease, { force: true }));
  } catch {
    // The server can run without a lease.
  }
}
