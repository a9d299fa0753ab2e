import { controller, createApp, sendFile } from "utopia-fetch";
import { z } from "zod";

const Attachment = z.object({ name: z.string().min(1), file: z.file().max(2 ** 31) });

async function digestOf(value) {
  const bytes = typeof value === "string" ? new TextEncoder().encode(value) : await value.arrayBuffer();
  return btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest("SHA-256", bytes))));
}

/** `list` gives the names of all that the place holds, temporary files too. */
export const uploadsApp = (uploads, list) =>
  createApp(
    controller({ uploads, limits: { size: 2 ** 31 } })
      .post("files", async ({ url, form, succeed, fail }) => {
        const sent = await form(Attachment);
        if (!sent) return fail(422);
        if (url.search === "?throw") throw new Error("The action has failed on purpose.");
        await uploads.keep(sent.file, sent.name);
        const { name, size, type } = sent.file;
        return succeed({
          name,
          size,
          type,
          end: [...new Uint8Array(await sent.file.slice(-4).slice(1).arrayBuffer())],
        });
      })
      .post("digests", async ({ url, request, form, succeed }) => {
        const copy = url.search === "?clone" && request.clone();
        const sent = [await form(), ...(copy ? [Object.fromEntries(await copy.formData())] : [])];
        return succeed(await Promise.all(sent.map((fields) => Promise.all(Object.values(fields).map(digestOf)))));
      })
      .get("files", async ({ succeed }) => succeed(await list()))
      .get("files/:name", async ({ request, params }) => sendFile(request, await uploads.open(params.name)))
      .delete("files/:name", async ({ params, succeed }) => succeed(await uploads.delete(params.name))),
  );
