// What only some templates ask of their page. These are no methods of `Page`, so that other sites' bundles leave them out.
import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { scriptString } from "../../markup/escape/script.ts";
import { Markup } from "../../markup/markup.ts";
import type { Page } from "./page.ts";
import type { Attributes } from "./template.ts";

type RenderPartial = (tag: string, attributes?: Attributes) => Awaitable<Markup>;

/** What `partial` is in the template `holder`. */
export function partialIn(page: Page, holder: string, depth: number): RenderPartial {
  return (tag, attributes = {}) => {
    const [, namespace = "content", name = ""] = /^(?:([^:]*):)?(.*)$/s.exec(tag) ?? [];
    const template =
      namespace === "content"
        ? page.content(holder, name)
        : namespace === "relative"
          ? page.relative(name)
          : page.custom(namespace, name);
    if (!template) throw new Error(`partial: there is no namespace "${namespace}". Give it to content().`);
    const rendered = andThen(template(page, attributes, "", undefined, depth + 1), (html) => page.finish(html));
    return andThen(rendered, (html) => new Markup(html));
  };
}

/** What a tag has written, escaped as part of a JSON string. */
export function inString(page: Page, written: string): string {
  return page.placeholder(andThen(page.finish(written), scriptString));
}

/**
 * Calls a template that reads `children` as a value once there is no marker in them: as a value they may go
 * where a marker's HTML would not be safe. Gives nothing if they are whole already.
 */
export function whenWhole(
  page: Page,
  children: string,
  call: (whole: string) => Awaitable<string>,
): string | undefined {
  const whole = page.finish(children);
  return typeof whole === "string" ? undefined : page.placeholder(whole.then(call));
}
