import { spawnSync } from "node:child_process";
import { userInfo } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { readPort } from "../../../adapters/node/launch.ts";
import { UserError } from "../../base/user-error.ts";
import { hashOf } from "../../loader/disk/files.ts";
import { readCount, readParameters } from "../command.ts";
import { freshSecret } from "../environment.ts";
import { checkFree, shellQuote, starterFiles, writeFiles } from "../scaffold.ts";
import { paint } from "../terminal.ts";

export const help = `Usage: utopia server create DIR [options]

  --branch NAME   the branch that is deployed; default: main
  --port N        where the site listens, on 127.0.0.1; default: 3000
  --workers N     default: 2

Run it on the server. DIR becomes a git remote: each push is installed and built beside the live
release, and takes over only if its built server starts and answers. DIR also gets a .env with a fresh secret,
a start script, a systemd unit and an nginx configuration.`;

const OPTIONS = {
  branch: { type: "string", default: "main" },
  port: { type: "string", default: "3000" },
  workers: { type: "string", default: "2" },
} as const;

export async function run(parameters: string[]): Promise<number> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 2);
  const [action, folder] = positionals;
  if (action !== "create" || !folder) throw new UserError("Write: utopia server create DIR");
  const root = resolve(folder);
  // nginx and systemd have no way to quote these.
  if (/["\\$%\p{Cc}]/u.test(root)) throw new UserError('The path must not hold ", \\, $, % or a control character.');
  const { branch = "" } = values;
  if (!/^\w[\w./-]*$/.test(branch)) throw new UserError(`"${branch}" is no branch name that this can deploy.`);

  const files = starterFiles("server", {
    root,
    branch,
    name: basename(root).replace(/\W/g, "_"),
    // nginx takes only short names for its variables, and two sites on one server must not share any.
    id: hashOf(root).slice(0, 10),
    port: String(readPort(values.port ?? "")),
    workers: String(readCount(values.workers ?? "", "--workers", 256)),
    user: userInfo().username,
    node: shellQuote(dirname(process.execPath)),
  });
  const hook = files.get("pre-receive");
  files.delete("pre-receive");
  files.set(".env", { content: freshSecret(), mode: 0o600 });
  checkFree(root, [...files.keys(), ".git", "current", "releases"]);

  const repository = resolve(root, ".git");
  git("init", "--quiet", "--bare", `--initial-branch=${branch}`, repository);
  // The user's own setting of this would turn the hook off. A relative path starts at the repository.
  git("config", "--file", resolve(repository, "config"), "core.hooksPath", "hooks");
  writeFiles(root, hook ? files.set(".git/hooks/pre-receive", hook) : files);

  console.log(`${paint("green", "Set up")} ${root}. From your site's repository:

  git remote add production ${shellQuote(`USER@SERVER:${root}`)}
  git push production ${branch}

After the first push, run ${shellQuote(`${root}/start`)}, or have systemd run it with site.service.
nginx.conf is for the web server in front.`);
  return 0;
}

function git(command: string, ...parameters: string[]): void {
  const { status, error, stderr } = spawnSync("git", [command, ...parameters], { encoding: "utf8" });
  if (status !== 0) throw new UserError(`git ${command} failed: ${error ? "install git." : stderr.trim()}`);
}
