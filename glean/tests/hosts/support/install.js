// Hosts that are too large to be dependencies. Each is installed once, into a cache that checkouts share.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "glean-telemetry-hosts");

const run = promisify(execFile);

/**
 * Installs npm packages side by side, each given as `name@1.2.3`, without running their scripts.
 * Gives the folder that holds their `node_modules`. Others use it too: write elsewhere.
 */
export function installPackages(...packages) {
  for (const name of packages) checkPinned(name, /.@\d+\.\d+\.\d+/, "name@1.2.3");
  return cached(packages, async (folder) => {
    writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
    // `--force` accepts a package for another system, such as Windows' Node.
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--force"];
    await run("npm", ["install", ...flags, ...packages], { cwd: folder });
  });
}

/** Installs a conda-forge package, given as `name=1.2.3`. Gives the path of its program `command`. */
export async function installProgram(condaPackage, command) {
  checkPinned(condaPackage, /.=\d+\.\d+/, "name=1.2.3");
  const folder = await cached([condaPackage], (folder) =>
    run("micromamba", [
      ...["create", "--yes", "--quiet", "--prefix", join(folder, "env")],
      ...["--root-prefix", join(CACHE, "micromamba")],
      ...["--override-channels", "--channel", "conda-forge", condaPackage],
    ]),
  );
  return join(folder, "env/bin", command);
}

function checkPinned(name, pattern, form) {
  if (!pattern.test(name)) throw new Error(`Give "${name}" an exact version, as in ${form}.`);
}

/** A link marks an installation as whole. A rename would not do: conda writes its path into the programs. */
async function cached(names, install) {
  const digest = createHash("sha256").update(`${names} ${process.platform} ${process.arch}`).digest("hex");
  const link = join(CACHE, `${names[0].replace(/[^\w.]+/g, "-")}-${digest.slice(0, 8)}`);
  if (!existsSync(link)) {
    mkdirSync(CACHE, { recursive: true });
    const folder = mkdtempSync(`${link}.`);
    try {
      await install(folder);
      symlinkSync(folder, link, "junction");
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      // Another process may have been quicker.
      if (!existsSync(link)) throw error;
    }
  }
  return realpathSync(link);
}
