// A native addon finds its binary by a path inside its own package, so it cannot be bundled.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import type { Plugin } from "esbuild";
import { isInstalled } from "../../compiler/find-import.ts";
import { findPackage, isFile, packageNameOf } from "../../compiler/folder.ts";
import { throwOnCallModule, throwOnLoadModule } from "../../loader/hosts.ts";
import type { Copies } from "../copies.ts";

export interface Addon {
  readonly name: string;
  readonly version: string;
  /** Whether it has another entry for hosts that cannot load addons. */
  readonly hasFallback: boolean;
}

interface PackageJson {
  readonly version?: string;
  readonly gypfile?: boolean;
  readonly cpu?: unknown;
  readonly browser?: unknown;
  readonly exports?: unknown;
  readonly optionalDependencies?: Readonly<Record<string, string>>;
}

export const PACKAGE_IMPORT = /^[^./#][^:]*$/;

/** Enough for `prebuilds/linux-x64/` and `lib/binding/napi-v3/`. */
const MAX_BINARY_DEPTH = 4;

/** Finds the addons among the packages that a site imports, and keeps them out of its bundles. */
export class Addons {
  readonly #byFolder = new Map<string, Addon | undefined>();
  readonly #external = new Set<Addon>();
  readonly #inWorker = new Set<Addon>();

  /** Those that have to be installed beside the build. */
  get external(): Addon[] {
    return [...this.#external].sort((first, second) => (first.name < second.name ? -1 : 1));
  }

  /** Those that the worker imports, and that will fail there if they are used. */
  get inWorker(): Addon[] {
    return [...this.#inWorker];
  }

  find(specifier: string, folder: string): Addon | undefined {
    const name = packageNameOf(specifier);
    const installed = isBuiltin(specifier) || !folder ? undefined : findPackage(folder, name);
    if (!installed) return undefined;
    if (!this.#byFolder.has(installed)) this.#byFolder.set(installed, detectAddon(name, realpathSync(installed)));
    return this.#byFolder.get(installed);
  }

  forServers(copies: Copies): Plugin {
    return {
      name: "addons",
      setup: ({ onResolve }) => {
        onResolve({ filter: PACKAGE_IMPORT }, ({ path, resolveDir, with: { type } }) => {
          const addon = type || path.endsWith(".json") ? undefined : this.find(path, resolveDir);
          if (addon) this.#external.add(addon);
          return addon && { path, external: true };
        });
        // A `.node` file that is imported by a relative path.
        onResolve({ filter: /^\..*\.node$/ }, ({ path, resolveDir }) => {
          const file = resolve(resolveDir, path);
          if (!isFile(file)) return undefined;
          const copy = copies.add(file);
          return copy ? { path: copy, external: true } : undefined;
        });
      },
    };
  }

  /** An addon may be meant for the other hosts alone, so it fails only where it is used. */
  forWorker(): Plugin {
    return {
      name: "addons",
      setup: ({ onResolve, onLoad }) => {
        onResolve({ filter: PACKAGE_IMPORT }, ({ path, resolveDir, kind }) => {
          const addon = this.find(path, resolveDir);
          if (!addon || addon.hasFallback) return undefined;
          // A package that tries to load an optional addon needs the load itself to throw.
          if (kind !== "import-statement") return { path, namespace: "addon" };
          this.#inWorker.add(addon);
          return { path, namespace: "imported-addon" };
        });
        const refusal = (name: string): string => `${name} is a native addon, which Cloudflare Workers cannot run.`;
        onLoad({ filter: /^/, namespace: "addon" }, ({ path }) => ({ contents: throwOnLoadModule(refusal(path)) }));
        onLoad({ filter: /^/, namespace: "imported-addon" }, ({ path }) => ({
          contents: throwOnCallModule(refusal(path)),
        }));
      },
    };
  }
}

function detectAddon(name: string, folder: string): Addon | undefined {
  const { version = "*", gypfile, browser, exports, optionalDependencies = {} } = readPackage(folder);
  // A prebuilt binary comes in a package for each processor, of which npm installs one.
  const isForOneProcessor = (dependency: string): boolean => {
    const installed = findPackage(folder, dependency);
    return installed !== undefined && readPackage(installed).cpu !== undefined;
  };
  const isAddon =
    gypfile ||
    existsSync(join(folder, "binding.gyp")) ||
    (isInstalled(folder) && Object.keys(optionalDependencies).some(isForOneProcessor)) ||
    hasBinary(folder, isInstalled(folder) ? MAX_BINARY_DEPTH : 0);
  const hasFallback = browser !== undefined || /"(?:workerd|worker|browser)":/.test(JSON.stringify(exports ?? ""));
  return isAddon ? { name, version, hasFallback } : undefined;
}

function hasBinary(folder: string, depth: number): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) =>
    entry.isDirectory()
      ? depth > 0 && entry.name !== "node_modules" && hasBinary(join(folder, entry.name), depth - 1)
      : entry.name.endsWith(".node"),
  );
}

/** A `package.json` that cannot be read counts as empty, as esbuild reports it. */
export function readPackage(folder: string): PackageJson {
  try {
    return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) ?? {};
  } catch {
    return {};
  }
}
