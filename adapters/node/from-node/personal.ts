import type { IncomingMessage } from "node:http";
import type { Head } from "./parser.ts";

/**
 * Returns the reason why no cache may share what a Node handler has answered, if there is one. `head` is left out when
 * the handler only passes on the answer of a later layer.
 */
export function whyPersonal(message: IncomingMessage, head: Head | undefined): string | undefined {
  const { user, session } = message as { user?: unknown; session?: object | null };
  if (user) return "req.user is set";
  if (Object.keys(session ?? {}).some((name) => name !== "cookie")) return "req.session holds data";
  // Express marks the files of `res.sendFile` and `res.download` as public by itself, also behind a sign-in. So where a
  // cookie may have decided the answer, only a header that its author must have chosen counts.
  if (!head || !message.headers.cookie || head.headers.some(allowsForCookies)) return undefined;
  return "the request has a Cookie, and the response has no s-maxage";
}

function allowsForCookies([name, value]: [string, string]): boolean {
  return name === "vary"
    ? /(?:^|[\s,])cookie(?:$|[\s,])/i.test(value)
    : name === "cache-control" && /s-maxage=/i.test(value);
}
