// The package as users get it, without a registry: packed from the last build, with the locked dependencies.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "../../support/requirements.js";

const run = promisify(execFile);
const readJson = (name) => JSON.parse(readFileSync(join(root, name), "utf8"));

/**
 * Adds the packed package, its run-time dependencies and the command `glean` to `project`'s `node_modules`.
 * They are copies, since some bundlers follow no link out of a project. Gives the package's folder.
 */
export async function installPackedPackage(project) {
  const { name, version, bin } = readJson("package.json");
  const installed = join(project, "node_modules", name);
  const staging = mkdtempSync(join(tmpdir(), "glean-test-"));
  mkdirSync(installed, { recursive: true });
  try {
    await run("npm", ["pack", root, "--ignore-scripts"], { cwd: staging });
    const archive = join(staging, `${name}-${version}.tgz`);
    await run("tar", ["-xzf", archive, "-C", installed, "--strip-components=1"]);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }

  for (const [path, entry] of Object.entries(readJson("package-lock.json").packages)) {
    const isRunTimeDependency = path && !entry.dev && !entry.devOptional && !entry.optional;
    if (isRunTimeDependency && !existsSync(join(project, path)))
      cpSync(join(root, path), join(project, path), { recursive: true });
  }

  mkdirSync(join(project, "node_modules/.bin"), { recursive: true });
  symlinkSync(join("..", name, bin.glean), join(project, "node_modules/.bin/glean"));
  return installed;
}
