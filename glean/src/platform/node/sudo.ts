// A folder that root leaves in a user's home locks the user out: of our data, and of `~/.local` if that was new.
import { type Stats, statSync } from "node:fs";
import { dirname } from "node:path";

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

function nearestExisting(path: string): Stats {
  return statSync(path, { throwIfNoEntry: false }) ?? nearestExisting(dirname(path));
}

/** When root acts for a user, as under `sudo`, and `path` is or would be in a folder of theirs: that user. */
export function foreignOwner(path: string): Owner | undefined {
  try {
    if (process.geteuid?.() !== 0) return undefined;
    const { SUDO_UID, HOME } = process.env;
    const owner = nearestExisting(path);
    if (owner.uid === 0) return undefined;
    // `su` and `doas` can keep `HOME` too.
    return owner.uid === Number(SUDO_UID) || (HOME && owner.uid === statSync(HOME).uid) ? owner : undefined;
  } catch {
    // If the path cannot be used, storage says so.
    return undefined;
  }
}
