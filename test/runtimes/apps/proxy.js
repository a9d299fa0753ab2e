import { createApp, localization } from "utopia-fetch";

const WAYS = {
  whole: (fetched) => fetched,
  copied: (fetched) => new Response(fetched.body, fetched),
  buffered: async (fetched) => new Response(await fetched.arrayBuffer(), { headers: fetched.headers }),
};

/** Asks the loopback port that the query names, and answers with what came, in the way that it names. */
export default createApp(localization({ locales: ["en"] }), async (request) => {
  const { pathname, searchParams } = new URL(request.url);
  const fetched = await fetch(`http://127.0.0.1:${Number(searchParams.get("port"))}${pathname}`, request);
  return WAYS[searchParams.get("way") ?? "whole"](fetched);
});
