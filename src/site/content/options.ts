import { checkNames, checkOption } from "../../base/options.ts";
import type { ContentContext, CustomTag } from "./page.ts";

/** The options of `content` and `renderer`. */
export interface ContentOptions {
  /** Tags written in code, by namespace and name. Default: none. */
  namespaces?: Readonly<Record<string, Readonly<Record<string, CustomTag>>>>;
}

export function readNamespaces(options: ContentOptions, owner: string): ContentContext["namespaces"] {
  checkNames(options, owner, ["namespaces"]);
  const entries = Object.entries(options.namespaces ?? {}).map(([namespace, tags]) => {
    const isFree = /^[a-z][\w.-]*$/i.test(namespace) && !["content", "relative", "utopia"].includes(namespace);
    checkOption(isFree, owner, `"${namespace}" cannot be a namespace. Choose another name, in letters and digits.`);
    const valid = typeof tags === "object" && Object.values(tags).every((tag) => typeof tag === "function");
    checkOption(valid, owner, `namespaces.${namespace} must be an object with a function for each tag.`);
    return [namespace, new Map(Object.entries(tags))] as const;
  });
  return new Map(entries);
}
