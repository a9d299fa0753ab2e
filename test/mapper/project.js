import { spawn } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createMessageConnection } from "vscode-jsonrpc/node";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const TSC = join(ROOT, "node_modules/.bin/tsc");

/** The `tsconfig.json` of a new site. */
export const TSCONFIG = JSON.parse(readFileSync(join(ROOT, "starter/site/tsconfig.json"), "utf8"));

/** Makes this package, Node's types and `others` resolve in a folder, as if they were installed there. */
export function install(folder, ...others) {
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/utopia-fetch"));
  for (const name of new Set(["@types", ...others]))
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  return folder;
}

/** TypeScript's language server on a folder, as an editor drives it. A `|` in a text marks the cursor. */
export async function openEditor(folder) {
  const child = spawn(TSC, ["--lsp", "--stdio"], { cwd: folder, stdio: ["pipe", "pipe", "inherit"] });
  const connection = createMessageConnection(child.stdout, child.stdin);
  connection.onRequest((method, { items } = {}) =>
    method === "workspace/configuration" ? items.map(() => ({})) : null,
  );
  connection.listen();
  const uriOf = (path) => pathToFileURL(join(folder, path)).href;
  await connection.sendRequest("initialize", {
    processId: process.pid,
    rootUri: uriOf(""),
    workspaceFolders: [{ uri: uriOf(""), name: "site" }],
    capabilities: {
      workspace: { didChangeWatchedFiles: { dynamicRegistration: true } },
      textDocument: { diagnostic: {} },
    },
    initializationOptions: { runExternalCode: true },
  });
  await connection.sendNotification("initialized", {});
  const versions = new Map();

  async function type(path, marked) {
    const [uri, text, version] = [uriOf(path), marked.replace("|", ""), (versions.get(path) ?? 0) + 1];
    versions.set(path, version);
    if (version > 1)
      await connection.sendNotification("textDocument/didChange", {
        textDocument: { uri, version },
        contentChanges: [{ text }],
      });
    else
      await connection.sendNotification("textDocument/didOpen", {
        textDocument: { uri, version, text, languageId: path.endsWith(".ts") ? "typescript" : "xnode" },
      });
    const lines = marked.split("|")[0].split("\n");
    return { textDocument: { uri }, position: { line: lines.length - 1, character: lines.at(-1).length } };
  }

  async function errorsIn(path) {
    const { items } = await connection.sendRequest("textDocument/diagnostic", { textDocument: { uri: uriOf(path) } });
    return items
      .filter(({ severity }) => severity === 1)
      .map(({ range: { start }, message }) => `${start.line + 1}:${start.character + 1} ${message}`);
  }

  return {
    type,
    errorsIn,
    ask: async (method, path, marked, more) =>
      connection.sendRequest(`textDocument/${method}`, { ...(await type(path, marked)), ...more }),
    /** `change` is 1 for a new file, 2 for a changed one and 3 for one that is gone. */
    changed: (path, change) =>
      connection.sendNotification("workspace/didChangeWatchedFiles", { changes: [{ uri: uriOf(path), type: change }] }),
    pathOf: (uri) => fileURLToPath(uri).slice(folder.length + 1),
    async close() {
      await connection.sendRequest("shutdown");
      await connection.sendNotification("exit");
      connection.dispose();
    },
  };
}
