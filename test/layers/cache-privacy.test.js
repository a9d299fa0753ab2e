import fc from "fast-check";
import {
  cache,
  createApp,
  getLocalization,
  getNonce,
  getSession,
  localization,
  mount,
  securityHeaders,
  session,
} from "utopia-fetch";
import { memoryStore } from "utopia-fetch/store";
import { expect, test } from "vitest";
import { ask, cookiesOf, SECRET, SEED } from "../sites.js";

const USERS = ["ada", "grace", "edsger"];
const sessions = session({ secret: SECRET });
const signIn = createApp(
  sessions,
  async (request) => new Response((await getSession(request)).set("user", request.headers.get("x-user"))),
);
const COOKIES = {};
for (const user of USERS) COOKIES[user] = cookiesOf(await ask(signIn, "/", { "x-user": user }));

/** Each kind of page says that it may be shared, and all but the first then do one thing that makes them personal. */
const KINDS = ["public", "cookie", "authorization", "private", "session", "vary"];

const page = (name, scheduler) => async (request) => {
  const { host, pathname } = new URL(request.url);
  const kind = pathname.slice(1);
  const given = request.headers.get("x-user");
  await scheduler.schedule(Promise.resolve());
  const user = kind === "public" ? "" : kind === "session" ? (await getSession(request)).get("user") : given;
  const headers = {
    "content-type": "text/html",
    "cache-control": `${kind === "private" ? "private" : "public"}, max-age=${request.headers.get("x-life")}, stale-while-revalidate=60, stale-if-error=60`,
    ...(kind === "cookie" && { "set-cookie": `user=${given}` }),
    ...(kind === "vary" && { vary: "X-User" }),
  };
  return new Response([host, name, getLocalization(request).locale, kind, user, getNonce(request)].join(" "), {
    headers,
  });
};

const visits = fc.array(
  fc.record({
    user: fc.constantFrom(...USERS),
    host: fc.constantFrom("a.test", "b.test"),
    name: fc.constantFrom("shop", "blog"),
    locale: fc.constantFrom("en", "de"),
    isInPath: fc.boolean(),
    kind: fc.constantFrom(...KINDS),
    life: fc.constantFrom("0", "60"),
  }),
  { minLength: 20, maxLength: 40 },
);

test("no visitor gets another's answer, whatever the order of the layers and of the requests", async () => {
  let hits = 0;
  const property = fc.asyncProperty(
    visits,
    fc.shuffledSubarray([0, 1, 2], { minLength: 3 }),
    fc.boolean(),
    fc.scheduler(),
    async (all, order, isInMount, scheduler) => {
      const store = memoryStore();
      const layers = order.map(
        (index) => [isInMount ? undefined : cache({ store }), sessions, localization({ locales: ["en", "de"] })][index],
      );
      const mounts = ["shop", "blog"].map((name) =>
        mount(`/${name}`, ...(isInMount ? [cache({ store })] : []), page(name, scheduler)),
      );
      const app = createApp(securityHeaders(), ...layers.filter(Boolean), ...mounts);

      async function visit({ user, host, name, locale, isInPath, kind, life }) {
        await scheduler.schedule(Promise.resolve());
        const response = await ask(app, `http://${host}${isInPath ? `/${locale}` : ""}/${name}/${kind}`, {
          "x-user": user,
          "x-life": life,
          cookie: COOKIES[user],
          "accept-language": locale,
          ...(kind === "authorization" && { authorization: `Bearer ${user}` }),
        });
        const nonce = /'nonce-(.+?)'/.exec(response.headers.get("content-security-policy"))[1];
        expect(await response.text()).toBe([host, name, locale, kind, kind === "public" ? "" : user, nonce].join(" "));
        expect(response.headers.get("set-cookie")).toBe(kind === "cookie" ? `user=${user}` : null);
        if (/hit|collapsed/.test(response.headers.get("cache-status"))) hits++;
      }
      for (const wave of [all, all.toReversed()]) await scheduler.waitFor(Promise.all(wave.map(visit)));
    },
  );
  await fc.assert(property, { ...SEED, numRuns: 60 });
  expect(hits).toBeGreaterThan(200);
});
