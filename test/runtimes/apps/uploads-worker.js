import { env } from "cloudflare:workers";
import { r2Uploads } from "utopia-fetch/workers";
import { uploadsApp } from "./uploads.js";

export default uploadsApp(r2Uploads(env.FILES), async () => (await env.FILES.list()).objects.map(({ key }) => key));
