import { defineConfig } from "vitest/config";

// Tests import the built package by its name, untransformed, so they share one instance with the sites they load.
const shared = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 30_000, hookTimeout: 120_000 };

/** The part of `npm test` that runs on Node alone and answers quickly. It has no commands, builds or long property tests. */
const QUICK = {
  include: [
    "test/{core,layers,testing,url}/*.test.js",
    "test/adapters/{hono,hono-routes,rack,to-node}.test.js",
    "test/compiler/{errors,links,templates}.test.js",
    "test/markup/parse.test.js",
    "test/package/{exports,layout,reference}.test.js",
    "test/stores/{channel,formats}.test.js",
  ],
  exclude: ["test/core/branches.test.js", "test/layers/{body-memory,cache-privacy,param-folders,translations}.test.js"],
  globalSetup: "test/compile.js",
};

export default defineConfig({
  // Each run in watch mode writes `dist`, which must not start another.
  server: { watch: { ignored: ["**/dist/**"] } },
  test: {
    env: {
      WRANGLER_SEND_METRICS: "false",
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_HIDE_BANNER: "true",
      DENO_NO_UPDATE_CHECK: "1",
    },
    maxWorkers: 2,
    // Tests import `dist`, so Vite cannot tell which of them a source file affects.
    forceRerunTriggers: ["**/{src,adapters}/**/*.ts"],
    projects: [
      {
        extends: true,
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.{js,ts}"],
          exclude: ["test/{browser,docs,nginx,servers,vite}/**", "**/node_modules/**"],
        },
      },
      { extends: true, test: { ...shared, ...QUICK, name: "quick" } },
      // These need programs that npm does not install.
      { extends: true, test: { ...shared, name: "browser", include: ["test/browser/*.test.{js,ts}"] } },
      { extends: true, test: { ...shared, name: "nginx", include: ["test/nginx/*.test.{js,ts}"] } },
      {
        extends: true,
        test: { ...shared, name: "stores", include: ["test/servers/*.test.js"], fileParallelism: false },
      },
      // This installs the newest Vite plugins, which need a newer Node.
      { extends: true, test: { ...shared, name: "vite", include: ["test/vite/*.test.js"], testTimeout: 90_000 } },
      // One file at a time, as the tutorial packs this package, which builds it again.
      { extends: true, test: { ...shared, name: "docs", include: ["test/docs/*.test.js"], fileParallelism: false } },
    ],
  },
});
