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
  if (!head) return undefined;
  if (isMarkedByExpress(head)) return "Express says public of every file, and this one has no s-maxage";
  // Where a cookie may have decided the answer, only a header that is meant for a shared cache counts.
  if (!message.headers.cookie || head.headers.some(allowsForCookies)) return undefined;
  return "the request has a Cookie, and the response has no s-maxage";
}

/**
 * Whether this is a file with the `Cache-Control` that `res.sendFile` and `res.download` write by themselves, also behind
 * a sign-in. Its ETag is only its size and time, so one visitor's file could even confirm another's.
 */
function isMarkedByExpress({ headers }: Head): boolean {
  return (
    headers.some(([name, value]) => name === "cache-control" && /^public, max-age=\d+(?:, immutable)?$/.test(value)) &&
    headers.some(
      ([name, value]) => name === "accept-ranges" || (name === "etag" && /^W\/"[\da-f]+-[\da-f]{1,12}"$/.test(value)),
    )
  );
}

function allowsForCookies([name, value]: [string, string]): boolean {
  return name === "vary"
    ? /(?:^|[\s,])cookie(?:$|[\s,])/i.test(value)
    : name === "cache-control" && /s-maxage=/i.test(value);
}
