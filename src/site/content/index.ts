import type { Awaitable } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { holding } from "../../core/lifecycle.ts";
import { offerSite, SITE } from "../../core/stack-site.ts";
import { isSubrequest, pathOf, stateOf } from "../../core/visit.ts";
import { isGetOrHead } from "../../http/request.ts";
import { malformedPath } from "../../http/response.ts";
import { LOCALE_CHOICE, type Localization } from "../../kit/locale.ts";
import { addSlash, lacksRootSlash, lacksSlash, locateAbsolute, redirectWithQuery } from "../../kit/location.ts";
import { GET_AND_HEAD, offerMethods } from "../../kit/methods.ts";
import { fillEncodedParams, PARAMS } from "../../kit/params.ts";
import { ACTION_MATCHED } from "../page.ts";
import { enterFolder, noteRoute } from "../route.ts";
import { isSite, pagePathIn, type Site } from "../site.ts";
import { type ContentOptions, readNamespaces } from "./options.ts";
import { PageRenderer } from "./renderer.ts";
import { isPublic } from "./template.ts";
import type { Variant } from "./template-index.ts";

/**
 * Renders a site's pages: `/blog/post` is `pages/blog/post.xnode`, and `/blog/` is `pages/blog/index.xnode`.
 *
 * @example
 * content(site, { namespaces: { ui: { badge: ({ children }) => html`<b class="badge">${children}</b>` } } });
 */
export function content(site: Site, options: ContentOptions = {}): Layer {
  checkOption(isSite(site), "content", "give the site that app.ts receives, or `await loadSite(folder)`.");
  const renderer = new PageRenderer(site, readNamespaces(options, "content")).share();
  const { library, links } = renderer.context;

  function methodsFor(name: string, localization: Localization | undefined): readonly string[] {
    const paths = name.endsWith("/") ? [`${name}index`] : [name, `${name}/index`];
    return paths.some((path) => library.page(path, localization) ?? links.uri(path, localization)) ? GET_AND_HEAD : [];
  }

  function renderPage(request: Request, path: string, variant: Variant): Awaitable<Response> {
    noteRoute(request, 0, path);
    if (path.endsWith("/index") && pathOf(request).segments.at(-1) !== "index") enterFolder(request);
    return renderer.render(request, path, variant);
  }

  const layer: Layer = (request, next) => {
    const { base } = stateOf(request);
    // Its stack has done this already, unless a function of the user's hid this layer from it.
    if (SITE.find(request)?.base !== base) SITE.set(request, base, renderer);
    if (pathOf(request).malformed) return malformedPath();
    const { name, directory, paramsTo } = pagePathIn(site, pathOf(request));
    if (name === undefined || !isPublic(name)) return next(request);
    const localization = LOCALE_CHOICE.get(request)?.localization;
    if (!isGetOrHead(request) && !ACTION_MATCHED.get(request)) {
      offerMethods(request, () => methodsFor(name, localization));
      return next(request);
    }

    // An error page keeps those of the page that failed.
    if (paramsTo) PARAMS.set(request, { ...(isSubrequest(request) && PARAMS.get(request)), ...paramsTo() });
    const path = directory ? `${name}index` : name;
    const variant = library.page(path, localization);
    if (variant) return lacksRootSlash(request, name) ? addSlash(request) : renderPage(request, path, variant);

    const index = library.page(`${name}/index`, localization);
    if (index && isGetOrHead(request) && lacksSlash(request)) return addSlash(request);
    if (index) return renderPage(request, `${name}/index`, index);
    const uri = links.uri(path, localization) ?? links.uri(`${name}/index`, localization);
    return uri
      ? redirectWithQuery(request, locateAbsolute(request, fillEncodedParams(uri, PARAMS.get(request))), 307)
      : next(request);
  };
  return offerSite(holding(builtIn(layer), site), renderer);
}
