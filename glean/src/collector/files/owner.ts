// Files that another user makes in a store, even root, may be beyond the collector's power to extend or delete.
import { statSync } from "node:fs";
import { join } from "node:path";

/** The user and group of the store in `folder`, if we are root and it is not ours. */
function otherOwnerOf(folder: string): { uid: number; gid: number } | undefined {
  const stats =
    process.geteuid?.() === 0 ? statSync(join(folder, "pings"), { throwIfNoEntry: false }) : undefined;
  return stats?.uid ? stats : undefined;
}

/** Has root act as the collector's user from here on. */
export function becomeOwnerOf(folder: string): void {
  const owner = otherOwnerOf(folder);
  if (!owner) return;
  process.setegid!(owner.gid);
  process.seteuid!(owner.uid);
}

/** A warning for root, where it is about to write to a store that is not its own. */
export function adviceToRoot(folder: string): string | undefined {
  const owner = otherOwnerOf(folder);
  return (
    owner &&
    `${folder} belongs to another user, who cannot write to the files that root makes there. ` +
      `Run this as that user (sudo -u '#${owner.uid}'), or afterwards: chown -R ${owner.uid}:${owner.gid} ${folder}`
  );
}
