import { homedir, tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { report } from "../../core/context/problems.js";
import { FORMAT_VERSION } from "../../core/storage/storage.js";

function home(): string {
  try {
    return homedir() || tmpdir();
  } catch {
    // A container's user may have no entry in /etc/passwd.
    return tmpdir();
  }
}

function stateDirectory(): string {
  const { LOCALAPPDATA, XDG_STATE_HOME } = process.env;
  if (process.platform === "win32") return LOCALAPPDATA || join(home(), "AppData", "Local");
  if (process.platform === "darwin") return join(home(), "Library", "Application Support");
  return XDG_STATE_HOME && isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(home(), ".local", "state");
}

/** Absolute, so that a later change of the working directory does not move it. */
export function storageFolder(applicationId: string, dataPath: unknown): string {
  const isGiven = typeof dataPath === "string" && dataPath !== "";
  if (!isGiven && dataPath != null)
    report("invalid_config", "config", "dataPath must be the path of a folder.");
  const base = isGiven ? dataPath : join(stateDirectory(), "glean-telemetry");
  return resolve(base, applicationId, `v${FORMAT_VERSION}`);
}
