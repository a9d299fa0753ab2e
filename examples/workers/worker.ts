import { createApp, getPlatform, type Layer, mount, staticFiles } from "utopia-fetch";
import { assetFiles } from "utopia-fetch/workers";

const encoder = new TextEncoder();
const digest = async (text: string): Promise<string> =>
  String(new Uint8Array(await crypto.subtle.digest("SHA-256", encoder.encode(text))));

// Digests are compared, so that the time that it takes tells nothing about the token.
const needsToken: Layer = async (request, next) => {
  const { TOKEN } = getPlatform<{ TOKEN?: string }>(request).env;
  const given = request.headers.get("authorization") ?? "";
  if (TOKEN && (await digest(given)) === (await digest(`Bearer ${TOKEN}`))) return next();
  return new Response("Send the token.", { status: 401, headers: { "www-authenticate": "Bearer" } });
};

export default createApp(mount("/private", needsToken), staticFiles(assetFiles()));
