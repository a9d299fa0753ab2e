// An app that uses all four kinds of shared state. Two copies of it share one store.
import {
  cache,
  channel,
  controller,
  createApp,
  endSessions,
  eventStream,
  getNonce,
  mount,
  rateLimit,
  securityHeaders,
  session,
} from "utopia-fetch";
import { storeTests } from "utopia-fetch/testing";

export function sharedApp(open) {
  const store = open({ timeout: 10 });
  const pages = cache({ store });
  const news = channel(store, "news");
  const contract = storeTests((prefix) => open({ prefix, timeout: 10 }));
  let made = 0;

  const actions = controller()
    .get(
      "contract",
      async ({ url }) =>
        new Response(
          await contract[url.searchParams.get("name")]().then(
            () => "passed",
            (error) => error.stack,
          ),
        ),
    )
    .get("sign-in/:name", async ({ params, session, succeed }) => {
      (await session()).setOwner(params.name);
      (await session()).set("name", params.name);
      return succeed();
    })
    .get("me", async ({ session, succeed }) => succeed({ name: (await session()).get("name") }))
    .get("sign-out", async ({ session, succeed }) => succeed((await session()).destroy()))
    .get("end/:name", async ({ params, succeed }) => succeed(await endSessions(store, params.name)))
    .get("page/:name", async ({ request, url }) => {
      const text = `<script nonce="${getNonce(request)}">${crypto.randomUUID()}</script>`;
      made++;
      await new Promise((resolve) => setTimeout(resolve, 100));
      const caching = url.searchParams.get("caching") ?? "max-age=60";
      return new Response(text, {
        headers: { "content-type": "text/html", "cache-control": caching, "cache-tag": "pages" },
      });
    })
    .get("made", ({ succeed }) => succeed({ made }))
    .get("purge", async ({ succeed }) => succeed(await pages.purge("pages")))
    .get("publish/:text", async ({ params, succeed }) => succeed(await news.publish(params.text)))
    .get("events", ({ request }) =>
      eventStream(request, async function* (signal) {
        const subscription = news.subscribe(signal);
        await subscription.ready;
        yield { data: "ready" };
        for await (const data of subscription) yield { data };
      }),
    );

  return createApp(
    mount("/limited", rateLimit({ store, limit: 100, window: 60 }), () => new Response("passed")),
    securityHeaders(),
    pages,
    session({ secret: "a secret for tests, and for nothing else at all", store }),
    actions,
  );
}
