// Makes a session secret for local use, unless there is one, and keeps it in a file that git ignores.
import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";

const NAME = "UTOPIA_SESSION_SECRET";
const file = process.argv[2] ?? new URL(".env", import.meta.url);
const kept = existsSync(file) ? readFileSync(file, "utf8") : "";

if (!kept.includes(`${NAME}=`) && (process.argv[2] || !process.env[NAME])) {
  appendFileSync(file, `${kept && "\n"}${NAME}=${randomBytes(32).toString("base64url")}\n`, { mode: 0o600 });
}
