import node from "@astrojs/node";

export default {
  output: "server",
  adapter: node({ mode: "standalone" }),
  cacheDir: "dist/cache",
  // From dist/, that name would find Fastify's version of the package.
  vite: { ssr: { noExternal: ["cookie"] } },
};
