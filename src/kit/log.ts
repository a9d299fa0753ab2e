import { writeLog } from "../base/log.ts";
import { LOG } from "../core/failure.ts";

/**
 * Writes a line about a request to standard output. Unlike `console.log`, it never ends the process when that output is
 * closed or full. The `utopia` commands that print their own requests drop the line.
 *
 * @example
 * log(request, `slow: ${getPathname(request)}`);
 */
export function log(request: Request, line: string): void {
  if (!LOG.get(request)) writeLog("log", "%s", line);
}
