// A form with a file, through a schema. With EXTRA set to `uploads`, its files may stream to the folder FILES.
import { z } from "zod";
import * as node from "../../../dist/adapters/node/index.js";
import { controller, createApp } from "../../../dist/src/index.js";
import { host, port } from "./setup.js";

const uploads = process.env.EXTRA === "uploads" ? node.diskUploads(process.env.FILES) : undefined;
const Upload = z.object({ file: z.file() });

const actions = controller({ ...(uploads && { uploads }), limits: { size: 2 ** 31 } }).post(
  "api/upload",
  async ({ url, form, succeed }) => {
    const { file } = await form(Upload);
    if (!url.search) return succeed({ name: file.name, size: (await file.arrayBuffer()).byteLength });
    await uploads.keep(file, "kept");
    return succeed({ size: (await uploads.open("kept")).size });
  },
);

await node.serve(createApp(actions), { port, host });
