import { writeLog } from "../base/log.ts";
import { within } from "../stores/deadline.ts";

/** The sites whose `app.ts` this command has run. */
export const OPENED: { close(): Promise<void> }[] = [];

const DEADLINE = 10_000;

/** Runs their `onClose`, at the end of the command. */
export async function closeOpened(): Promise<void> {
  const closing = Promise.all(OPENED.splice(0).map((site) => site.close()));
  await within<unknown>(DEADLINE, closing, () =>
    writeLog("error", "A callback of onClose did not end within 10 seconds."),
  );
}
