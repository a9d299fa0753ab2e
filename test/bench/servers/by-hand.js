// The least that any stack with our layers must do for the JSON job, with no framework: read the URL and the visitor's
// language, and send the two headers that go with that.
import { MESSAGE } from "../data.js";

function fetch({ url, headers }) {
  if (!url.endsWith("/api/json")) return new Response(null, { status: 404 });
  const locale = headers.get("accept-language")?.startsWith("de") ? "de" : "en";
  return new Response(JSON.stringify(MESSAGE), {
    headers: { "content-type": "application/json", "content-language": locale, vary: "Accept-Language" },
  });
}

const address = { port: Number(process.env.PORT), hostname: "127.0.0.1" };
globalThis.Deno?.serve(address, fetch);

export default globalThis.Bun ? { ...address, fetch } : { fetch };
