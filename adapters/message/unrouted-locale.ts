import { writeLog } from "../../src/base/log.ts";
import { LOCALE_CHOICE } from "../../src/kit/locale.ts";

/**
 * Gives a function to call when a host's router has found no route for `path`. If that still starts with the locale which
 * our layer has taken off, the function logs `advice`. It does so once, as any visitor can ask for such a path.
 */
export function unroutedLocaleNotice(advice: string): (request: Request, path: string) => void {
  let isLogged = false;
  return (request, path) => {
    const choice = LOCALE_CHOICE.get(request);
    if (isLogged || !choice?.inPath || !`${path}/`.startsWith(`${choice.base}/${choice.inPath}/`)) return;
    isLogged = true;
    writeLog("error", "A path with the locale /%s was not found, because %s", choice.inPath, advice);
  };
}
