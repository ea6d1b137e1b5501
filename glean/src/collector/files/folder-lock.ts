// A listening socket serves as the lock, because the system frees it however the process ends.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { realpathSync, rmSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../failure.js";

export class FolderInUse extends Failure {
  constructor(readonly folder: string) {
    super(
      `Another collector is using ${folder}, or an import is. Give each collector its own --data folder.`,
    );
  }
}

export interface FolderLock {
  /** Is given each process that connects to the lock. */
  onVisit(socket: Socket): void;
  release(): void;
}

/** Keeps other collectors on this machine out of `folder`: their deletions would lose our appends. */
export async function lockFolder(folder: string): Promise<FolderLock> {
  const address = addressFor(folder);
  const held: FolderLock = { onVisit: (socket) => socket.destroy(), release: () => lock.close() };
  const lock: Server = createServer((socket) => held.onVisit(socket)).unref();
  // Wine lets two programs listen on one pipe.
  if (process.platform === "win32" && (await isAnswered(address))) throw new FolderInUse(folder);
  try {
    await once(lock.listen(address), "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    if (await isAnswered(address)) throw new FolderInUse(folder);
    rmSync(address, { force: true });
    await once(lock.listen(address), "listening");
  }
  return held;
}

export function isLocked(folder: string): Promise<boolean> {
  return isAnswered(addressFor(folder));
}

export function connectToHolder(folder: string): Socket {
  return connect(addressFor(folder));
}

/** Only the system's own call sees through short names and mapped drives. Some virtual drives refuse it. */
function canonicalPath(folder: string): string {
  try {
    return realpathSync.native(folder);
  } catch {
    return realpathSync(folder);
  }
}

function addressFor(folder: string): string {
  const path = process.platform === "win32" ? canonicalPath(folder).toLowerCase() : canonicalPath(folder);
  const name = `glean-serve-${createHash("sha256").update(path).digest("hex").slice(0, 24)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  // Linux has socket names without a file. Elsewhere a killed collector leaves one behind.
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), name);
}

async function isAnswered(address: string): Promise<boolean> {
  const socket = connect(address);
  const answered = await once(socket, "connect").then(Boolean, () => false);
  socket.destroy();
  return answered;
}
