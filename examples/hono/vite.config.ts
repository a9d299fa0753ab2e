import { cloudflare } from "@cloudflare/vite-plugin";
import { utopia } from "utopia-fetch/vite";
import { defineConfig } from "vite";

export default defineConfig({ plugins: [utopia(), cloudflare()] });
