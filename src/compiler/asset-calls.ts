import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isHidden, isHostSetting } from "../layers/static/files.ts";
import type { Analysis } from "./analyze.ts";
import { isFile } from "./folder.ts";
import type { SourceFile } from "./problem.ts";

/** A file that a template names with `asset()`. */
export interface Asset {
  readonly onDisk: string;
  /** Its path in `public/`. Nothing for a script or a style sheet that is to be bundled. */
  readonly publicPath: string | undefined;
}

/** Where a template is: its file, and its site's folder. */
export interface TemplateLocation {
  readonly onDisk: string;
  readonly root: string;
}

const BUNDLED = /\.(?:m?[jt]s|[jt]sx|css)$/i;
const SERVER_CODE = /^pages\/(?:.*\/)?controller\.[cm]?[jt]sx?$|^app\.[cm]?[jt]sx?$/;
const SECRETS = /^\.(?:env|dev\.vars)(?:\.|$)/;

/** The files that a template's calls of `asset` name, by their argument. Problems are reported on the file. */
export function findAssets(
  file: SourceFile,
  { names, bound, assetUses }: Pick<Analysis, "names" | "bound" | "assetUses">,
  origin: TemplateLocation,
): Map<string, Asset> {
  const assets = new Map<string, Asset>();
  if (!names.has("asset") || bound.has("asset")) return assets;
  for (const { offset, name } of assetUses) {
    const found =
      name === undefined
        ? 'asset() must be called with a path in quotes, as the build has to find the file: asset("./app.ts").'
        : locate(name, origin);
    if (typeof found === "string") file.report(offset, found);
    else assets.set(name ?? "", found);
  }
  return assets;
}

/** Whether a file is a controller, `app.ts`, or one that holds secrets. */
export function isServerOnly(onDisk: string, root: string): boolean {
  if (SECRETS.test(basename(onDisk))) return true;
  return onDisk.startsWith(root + sep) && SERVER_CODE.test(onDisk.slice(root.length + 1).replaceAll(sep, "/"));
}

/** Returns the asset, or else the message of the problem. */
function locate(name: string, { onDisk: template, root }: TemplateLocation): Asset | string {
  if (name.startsWith("/")) {
    const folder = join(root, "public");
    const onDisk = join(folder, name);
    const isServed =
      !isHidden(name) &&
      !isHostSetting(name) &&
      isFile(onDisk) &&
      realpathSync(onDisk).startsWith(realpathSync(folder) + sep);
    return isServed
      ? { onDisk, publicPath: name.replace(/\/+/g, "/").normalize() }
      : `There is no file public${name} that is served.`;
  }
  if (!/^\.\.?\//.test(name))
    return `Start "${name}" with / for a file of public/, or with ./ for a script or a style sheet to bundle. To use a package, import it in one of those.`;
  if (!BUNDLED.test(name))
    return `"${name}" is no script or style sheet. Put it in public/, and name it from there with a /.`;
  const onDisk = resolve(dirname(template), name);
  if (!isFile(onDisk)) return `There is no file "${name}". The path starts from the template's own folder.`;
  return isServerOnly(onDisk, root)
    ? `"${name}" is the server's code, which visitors must not get.`
    : { onDisk, publicPath: undefined };
}
