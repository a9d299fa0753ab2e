import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import type { OnLoadResult, PartialMessage } from "esbuild";
import type { CssSyntaxError, Postcss, Warning } from "postcss";
import { UserError } from "../../base/user-error.ts";
import { findPackage } from "../../compiler/folder.ts";

/** Passes one style sheet through the site's plugins. */
export type StyleProcessor = (css: string, path: string) => Promise<OnLoadResult>;

/** A plugin may have read any file of the site. Only these are watched, as the site itself may write the others. */
const IS_SOURCE = /\.(?:css|[cm]?[jt]sx?|html)$/i;

/** Loads the site's own PostCSS and its configuration. `onInput` is told of each file that they read. */
export async function loadPostcss(root: string, onInput: (path: string) => void): Promise<StyleProcessor> {
  if (!findPackage(root, "postcss"))
    throw new UserError("package.json: utopia.postcss is on. Run: npm install --save-dev postcss");
  const postcss: Postcss = createRequire(join(root, "package.json"))("postcss");
  const { default: loadConfig } = await import("postcss-load-config");
  const { file, plugins, options } = await inFolder(root, () =>
    loadConfig({ cwd: root }, root, { stopDir: root }),
  ).catch((error: Error) => {
    const hint = 'For Tailwind, postcss.config.mjs is: export default { plugins: { "@tailwindcss/postcss": {} } };';
    throw new UserError(
      `package.json: utopia.postcss is on, and its configuration cannot be used. ${hint}\n${error.message}`,
    );
  });
  onInput(file);
  const processor = await inFolder(root, async () => postcss(plugins));

  return async (css, path) => {
    try {
      const result = await processor.process(css, { ...options, from: path, to: path, map: { inline: true } });
      for (const { type, file: read } of result.messages)
        if (type === "dependency" && IS_SOURCE.test(read)) onInput(read);
      return {
        contents: result.css,
        warnings: result.warnings().map((warning) => messageOf(warning.text, warning, path)),
      };
    } catch (error) {
      const failure = error as CssSyntaxError;
      return { errors: [messageOf(failure.reason ?? failure.message, failure, failure.file ?? path)] };
    }
  };
}

function messageOf(text: string, { line = 1, column = 1 }: Warning | CssSyntaxError, file: string): PartialMessage {
  return { text, location: { file, line, column: column - 1 } };
}

/** Tailwind looks for classes in the folder that is current when its plugin is made. */
async function inFolder<Value>(folder: string, work: () => Promise<Value>): Promise<Value> {
  const earlier = process.cwd();
  if (earlier === folder) return work();
  process.chdir(folder);
  return work().finally(() => process.chdir(earlier));
}
