// A file for each key. `writer.<id>` says which process a writer is; renaming it claims that writer's data.
import { existsSync } from "node:fs";
import { decodeLines, encodeLine } from "../../core/storage/lines.js";
import type { Storage } from "../../core/storage/storage.js";
import { Folder } from "./folder.js";
import { gunzip, gzip } from "./gzip.js";
import { createLastRead } from "./last-read.js";
import { isRunning, ownIdentity, type ProcessIdentity } from "./liveness.js";
import { foreignOwner } from "./sudo.js";

/** Where a writer's process cannot be seen, it counts as gone once it has not called `open` for this long. */
export const LEASE_MS = 60_000;

/** A checksum is an eighth of what a large ping costs, and most are delivered before anyone needs it. */
const LARGE_BODY_CHARS = 32_768;

const isBody = (key: string): boolean => key.startsWith("body");
const isId = (key: string): boolean => key.startsWith("id-");
const presenceName = (writer: string): string => `writer.${writer}`;
const draftName = (writer: string): string => `draft.${writer}`;

export function createFileStorage(path: string, writer: string): Storage {
  // Folders that this process makes are given to the same owner, so the answer does not change.
  const owner = foreignOwner(path);
  const folder = new Folder(path, draftName(writer), () => (process.geteuid?.() === 0 ? owner : undefined));
  const identity = ownIdentity();

  const [lastId, lastBody] = [createLastRead(folder), createLastRead(folder)];

  function readBody(key: string): string | undefined {
    const bytes = folder.read(key);
    return bytes && gunzip(bytes);
  }

  function isAlive(other: string): boolean {
    const name = presenceName(other);
    const [theirs] = decodeLines<ProcessIdentity>(folder.readText(name) ?? "");
    if (!theirs) return false;
    return isRunning(theirs, identity) ?? Date.now() - (folder.modifiedMs(name) ?? 0) < LEASE_MS;
  }

  /** A claim is `writer.<claimed>.<claimant>`. */
  function claimsOn(other: string): string[] {
    return folder.names().filter((name) => name.startsWith(`${presenceName(other)}.`));
  }

  function claim(other: string, adopt: () => void): void {
    if (isAlive(other)) return;
    const ownClaim = `${presenceName(other)}.${writer}`;
    const isRival = (name: string): boolean => name !== ownClaim && isAlive(name.split(".")[2]!);
    // Without the file, another process was faster, or it died before it had finished.
    if (!folder.rename(presenceName(other), ownClaim) && claimsOn(other).some(isRival)) return;
    try {
      // Also after a rename: on Windows, a rival's rename that had already begun would take that file away.
      folder.write(ownClaim, "");
      const claims = claimsOn(other);
      if (claims.some(isRival)) return;
      adopt();
      for (const name of [draftName(other), ...claims]) folder.remove(name);
    } finally {
      folder.remove(ownClaim);
    }
  }

  return {
    writer,
    // By gzip's own CRC.
    checksBody: (body) => body.length > LARGE_BODY_CHARS,
    isUnshared: () => !existsSync(path),
    open: () => folder.write(presenceName(writer), encodeLine(identity)),
    keys: () => folder.names(),
    has: (key) => folder.has(key),
    get(key) {
      if (isBody(key)) return lastBody.recall(key) ?? readBody(key);
      if (!isId(key)) return folder.readText(key);
      return lastId.recall(key) ?? lastId.keep(key, folder.readText(key));
    },
    set(key, text) {
      if (isId(key)) lastId.forget();
      if (!isBody(key)) return folder.write(key, text);
      // A journal lists it only afterwards. One that a kill has torn is swept as a stray.
      folder.writeInPlace(key, gzip(text));
      lastBody.keep(key, text);
    },
    create(key, text) {
      lastId.forget();
      folder.create(key, text);
    },
    append: (key, text) => folder.append(key, text),
    remove: (key) => folder.remove(key),
    claim,
    close: () => folder.write(presenceName(writer), ""),
  };
}
