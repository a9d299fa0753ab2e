import { defineConfig } from "vitest/config";

// Tests import the built package by its name, untransformed, so they share one instance with the sites they load.
const shared = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 30_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    env: {
      WRANGLER_SEND_METRICS: "false",
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_HIDE_BANNER: "true",
      DENO_NO_UPDATE_CHECK: "1",
    },
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.{js,ts}"],
          exclude: [
            "test/browser/**",
            "test/nginx/**",
            "test/docs/**",
            "test/vite/**",
            "test/servers/**",
            "**/node_modules/**",
          ],
        },
      },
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
