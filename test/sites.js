import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { content, controllers, createApp, staticFiles } from "utopia-fetch";
import { loadSite } from "utopia-fetch/site";
import { afterAll, onTestFinished, vi } from "vitest";

export const SECRET = "a secret for tests, and for nothing else at all";
export const SEED = { seed: 20_261_221, numRuns: 300 };

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

export function writeFiles(folder, files) {
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), contents);
  }
  return folder;
}

/** A temporary folder with these files in it. */
export function folderWith(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "utopia-test-")));
  folders.push(folder);
  return writeFiles(folder, files);
}

/** A site whose `pages/` holds these files. */
export function siteWith(pages, options) {
  const files = Object.entries(pages).map(([path, contents]) => [join("pages", path), contents]);
  return loadSite(folderWith(Object.fromEntries(files)), options);
}

export async function appWith(pages, { above = [], namespaces, mode } = {}) {
  const site = await siteWith(pages, { mode });
  return createApp(...above, controllers(site), staticFiles(site.pages), content(site, { namespaces }));
}

/** The problems of a site that must not compile. */
export function problemsOf(pages) {
  return siteWith(pages).then(
    () => [],
    (error) => error.problems ?? Promise.reject(error),
  );
}

export function requestFor(path, headers = {}, init = {}) {
  return new Request(path.startsWith("http") ? path : `http://site.test${path}`, { headers, ...init });
}

export const ask = async (app, ...request) => app.fetch(requestFor(...request));
export const textOf = async (...request) => (await ask(...request)).text();

/** The Cookie header that a browser would send after this response. */
export function cookiesOf(response) {
  const lines = response.headers.getSetCookie?.() ?? response.headers["set-cookie"] ?? [];
  return lines
    .map((line) => line.split(";")[0])
    .filter((pair) => !pair.endsWith("="))
    .join("; ");
}

/** The errors that are logged during this test. */
export function loggedErrors() {
  const errors = [];
  const spy = vi.spyOn(console, "error").mockImplementation((...parts) => errors.push(parts.at(-1)));
  onTestFinished(() => spy.mockRestore());
  return errors;
}

/** One exchange over a loopback socket, with the path as written and the body as sent. */
export function exchange(port, path, headers = {}, { method = "GET", body, agent = false } = {}) {
  return new Promise((resolve, reject) => {
    const request = httpRequest({ host: "127.0.0.1", port, path, method, headers, agent }, (response) =>
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
      }, reject),
    );
    request.on("error", reject).end(body);
  });
}
