import { writeLog } from "../base/log.ts";

const QUIET_PERIOD = 10_000;

/** Makes a function that logs a store's failure, at most once in ten seconds, as every request meets the same one. */
export function outageLog(consequence: string): (error: unknown) => void {
  let quietUntil = 0;
  return (error) => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + QUIET_PERIOD;
    writeLog("error", "%s", consequence, error);
  };
}
