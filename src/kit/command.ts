import { LOG } from "../core/failure.ts";
import { clientAddressOf } from "../core/platform.ts";

/** Whether `utopia check` or `utopia export` has made the request. They ask for every page, and must see each one made. */
export function isFromCommand(request: Request): boolean {
  return LOG.get(request) !== undefined && !clientAddressOf(request);
}
