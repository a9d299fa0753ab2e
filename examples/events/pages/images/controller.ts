import { controller, sendFile } from "utopia-fetch";
import { uploads } from "#storage";

// A new image always gets a new name.
const cacheControl = "public, max-age=31536000, immutable";

export default controller().get(":name", async ({ request, response, params }) => {
  response.headers.set("cache-tag", "events");
  return sendFile(request, await uploads.open(params.name), { cacheControl });
});
