import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "./receiver.js";

export const RELEASE = "bb9bc66";

export const root = fileURLToPath(new URL("../../..", import.meta.url));

/** Builds the SDK of a release, by default the first, from the repository's history. Returns its folder. */
export function buildRelease(commit = RELEASE) {
  const folder = scratchFolder();
  const archive = execFileSync("git", ["archive", commit], { cwd: root, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x", "-C", folder], { input: archive });
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  execFileSync(process.execPath, ["bin/build.js", "sdk"], { cwd: folder });
  return folder;
}
