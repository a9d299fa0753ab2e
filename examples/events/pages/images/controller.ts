import { controller } from "utopia-fetch";

export default controller().get(":name", async ({ params, vars, succeed, fail }) => {
  const image = await vars.images.find(params.name);
  if (!image) return fail(404);
  const headers = {
    "content-type": image.type,
    // A new image always gets a new name.
    "cache-control": "public, max-age=31536000, immutable",
    "cache-tag": "events",
  };
  return succeed(image.body, { headers });
});
