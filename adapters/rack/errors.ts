import { writeLog } from "../../src/base/log.ts";
import type { RackErrors } from "./protocol.ts";

/** `rack.errors`. The console takes whole lines, and is the one log that all four runtimes have. */
export function errorStream(): RackErrors {
  let pending = "";
  const log = (line: string): void => writeLog("error", "%s", line);

  function write(text: string): void {
    const end = text.lastIndexOf("\n");
    if (end >= 0) log(pending + text.slice(0, end));
    pending = end >= 0 ? text.slice(end + 1) : pending + text;
  }

  return {
    write: (text) => write(String(text)),
    puts(message) {
      const text = String(message);
      write(text.endsWith("\n") ? text : `${text}\n`);
    },
    flush() {
      if (pending) write("\n");
    },
  };
}
