import { homedir, tmpdir, userInfo } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { report } from "../../core/context/problems.js";
import { FORMAT_VERSION } from "../../core/storage/storage.js";
import { foreignOwner } from "./sudo.js";

const FOLDER_NAME = "glean-telemetry";

function homeOrTemporary(findHome: () => string): string {
  try {
    return findHome() || tmpdir();
  } catch {
    // A container's user may have no entry in /etc/passwd.
    return tmpdir();
  }
}

function stateDirectory(home: string, { LOCALAPPDATA, XDG_STATE_HOME }: NodeJS.ProcessEnv): string {
  if (process.platform === "win32") return LOCALAPPDATA || join(home, "AppData", "Local");
  if (process.platform === "darwin") return join(home, "Library", "Application Support");
  return XDG_STATE_HOME && isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(home, ".local", "state");
}

/** Absolute, so that a later change of the working directory does not move it. */
export function storageFolder(applicationId: string, dataPath: unknown): string {
  const isGiven = typeof dataPath === "string" && dataPath !== "";
  if (!isGiven && dataPath != null)
    report("invalid_config", "config", "dataPath must be the path of a folder.");
  const below = (...base: string[]): string => resolve(...base, applicationId, `v${FORMAT_VERSION}`);
  if (isGiven) return below(dataPath);
  const usual = below(stateDirectory(homeOrTemporary(homedir), process.env), FOLDER_NAME);
  if (!foreignOwner(usual)) return usual;
  // `sudo` has kept the user's environment. Root has a home of its own.
  const rootsHome = homeOrTemporary(() => userInfo().homedir);
  return below(stateDirectory(rootsHome, {}), FOLDER_NAME);
}
