import { checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { pathOf } from "../../core/visit.ts";
import { readablePath } from "../../http/path.ts";
import { INSPECTION } from "../../kit/inspection.ts";
import { type RedirectOptions, redirector } from "./options.ts";
import { fromMap, fromRule, type RedirectRule } from "./rules.ts";

/**
 * Redirects the paths in a map, or those that the first matching rule names.
 *
 * @example
 * redirects({ "/": "/welcome", "/chat": "https://chat.example.com/" });
 * redirects([[/^\/posts\/(\d+)$/, "/blog/$1"]], { status: 302 });
 */
export function redirects(
  rules: Readonly<Record<string, string>> | readonly RedirectRule[],
  options: RedirectOptions = {},
): Layer {
  const isList = Array.isArray(rules);
  checkOption(isList || String(rules) === "[object Object]", "redirects", "give a map of paths, or a list of rules.");
  const map = isList ? {} : (rules as Record<string, string>);
  const lookups = isList ? rules.map(fromRule) : [fromMap(map)];
  const redirect = redirector("redirects", options);

  return builtIn((request, next) => {
    INSPECTION.get(request)?.redirects.push(map);
    const path = readablePath(pathOf(request));
    for (const lookUp of lookups) {
      const target = lookUp(path, request);
      if (target) return redirect(request, target);
    }
    return next(request);
  });
}
