import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { UserError } from "../base/user-error.ts";
import { compile, type Program } from "../compiler/compile.ts";
import { isFile } from "../compiler/folder.ts";
import { createMarkdown, type MarkdownIt } from "../compiler/markdown/render.ts";
import type { Mode } from "../site/site.ts";
import { importModule } from "./modules/import.ts";
import type { MarkdownSettings, Settings } from "./settings.ts";

/** Compiles a site as its settings say. */
export async function compileSite(root: string, mode: Mode, { markdown, timeZone }: Settings): Promise<Program> {
  const prepared = markdown?.setup ? await setUpMarkdown(root, markdown) : undefined;
  return compile(root, {
    mode,
    timeZone,
    markdown: markdown && {
      hidesDrafts: markdown.drafts && mode !== "development",
      create: () => prepared ?? createMarkdown(markdown.gfm),
    },
  });
}

async function setUpMarkdown(root: string, { gfm, setup = "" }: MarkdownSettings): Promise<MarkdownIt> {
  const path = join(root, setup);
  if (!isFile(path))
    throw new UserError(`package.json: utopia.markdown.setup names ${setup}, and there is no such file.`);
  const { default: setUp } = await importModule(pathToFileURL(path).href);
  if (typeof setUp !== "function")
    throw new UserError(`${setup} must default-export a function, which is given the markdown-it instance.`);
  const markdown = createMarkdown(gfm);
  await setUp(markdown);
  return markdown;
}
