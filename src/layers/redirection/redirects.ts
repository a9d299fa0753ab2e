import { checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { getPathname, type Layer } from "../../kit/index.ts";
import { REDIRECT_LISTING } from "./listing.ts";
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

  const layer: Layer = (request, next) => {
    REDIRECT_LISTING.get(request)?.maps.push(map);
    const path = getPathname(request);
    for (const lookUp of lookups) {
      const target = lookUp(path, request);
      if (target) return redirect(request, target);
    }
    return next(request);
  };
  // A rule that can read its second argument must be given the platform's own request.
  return isList && rules.some((rule) => typeof rule === "function" && rule.length !== 1) ? layer : builtIn(layer);
}
