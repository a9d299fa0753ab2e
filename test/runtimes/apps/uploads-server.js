import { readdirSync } from "node:fs";
import { diskUploads, serve } from "utopia-fetch/node";
import { uploadsApp } from "./uploads.js";

const { FOLDER, PORT, HOST } = process.env;
const list = () => readdirSync(FOLDER, { recursive: true }).filter((name) => name !== ".incoming");
await serve(uploadsApp(diskUploads(FOLDER), list), { port: Number(PORT), host: HOST });
