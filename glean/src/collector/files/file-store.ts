import { constants, mkdirSync } from "node:fs";
import { access, open, rm, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pruneCache } from "../analysis/files/entries.js";
import { Failure } from "../failure.js";
import type { Erasure, Erasures } from "../people/erasures.js";
import { type Arrival, type Envelope, isDeletionRequest } from "../record.js";
import { Refusal } from "../refusal.js";
import type { DeletionProgress, Store, StoreState, Warn } from "../store.js";
import { sweepEach } from "../sweeper.js";
import { append } from "./append.js";
import { Deletions } from "./deletions.js";
import { type FolderLock, lockFolder } from "./folder-lock.js";
import { answerHandovers } from "./handover.js";
import { Layout, NEWLINE } from "./layout.js";
import { RecentIds } from "./recent-ids.js";
import { recover } from "./recovery.js";
import { repeatKeyOf } from "./repeat-key.js";
import { WriteCheck } from "./write-check.js";

const MAX_APPLICATIONS = 100;
const MAX_PING_NAMES_PER_APPLICATION = 200;
const MAX_BATCH_CHARACTERS = 1024 * 1024;
const MAX_BYTES_PER_CHARACTER = 3;

/** A write survives the process at once, and a power cut after about this long. */
const SYNC_INTERVAL_MS = 1000;

interface Waiting {
  arrival: Arrival;
  resolve(isNew: boolean): void;
  reject(error: unknown): void;
}

/** NDJSON files in a folder. The pings of one turn of the event loop share a write. */
export class FileStore implements Store {
  private readonly pingNames = new Map<string, Set<string>>();
  private readonly recentIds: RecentIds;
  private readonly deletions: Deletions;
  private readonly writes: WriteCheck;
  private batches = new Map<string, Waiting[]>();
  private batchCharacters = 0;
  private readonly scratch = Buffer.allocUnsafe(MAX_BATCH_CHARACTERS);
  private readonly unsynced = new Set<string>();
  private syncTimer?: NodeJS.Timeout;

  static async open(folder: string, warn: Warn): Promise<FileStore> {
    const layout = new Layout(resolve(folder));
    try {
      mkdirSync(layout.pings, { recursive: true });
      await access(layout.pings, constants.W_OK);
      const store = new FileStore(layout, await lockFolder(layout.root), warn);
      // A full disk is no reason not to start: retention may be what frees it.
      await store.deletions
        .start()
        .catch(({ message }) => warn(`Earlier deletion requests were not read: ${message}`));
      return store;
    } catch (error) {
      if (error instanceof Failure) throw error;
      const { code, message } = error as NodeJS.ErrnoException;
      const advice = code === "EACCES" ? ". Run this as the user who owns that folder." : "";
      throw new Failure(`Cannot store pings in ${layout.root}: ${message}${advice}`);
    }
  }

  private constructor(
    private readonly layout: Layout,
    private readonly lock: FolderLock,
    private readonly warn: Warn,
  ) {
    const applications = layout.applications();
    for (const name of applications) this.pingNames.set(name, new Set(layout.pingNames(name)));
    this.recentIds = new RecentIds(layout.documentIds);
    for (const file of layout.files(applications))
      recover(file, this.recentIds, dirname(file) === layout.rejected);
    this.deletions = new Deletions(layout, warn);
    this.writes = new WriteCheck(layout.writeProbe, warn);
  }

  get location(): string {
    return this.layout.root;
  }

  save(arrival: Arrival): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const { envelope } = arrival;
      if (arrival.content) this.admit(envelope);
      if (!this.batches.size) setImmediate(() => this.flush());
      const file = this.layout.fileFor(envelope);
      const batch = this.batches.get(file) ?? [];
      batch.push({ arrival, resolve, reject });
      this.batches.set(file, batch);
      this.batchCharacters += arrival.line.length;
      if (this.batchCharacters >= MAX_BATCH_CHARACTERS) this.flush();
    });
  }

  takeHandovers<Message>(receive: (message: Message) => Promise<unknown>): void {
    this.lock.onVisit = answerHandovers(this.layout.root, receive);
  }

  async rejectedBytesOn(day: string): Promise<number> {
    return (await stat(this.layout.rejectedOn(day)).catch(() => undefined))?.size ?? 0;
  }

  async requestDeletion(request: Envelope): Promise<void> {
    const { deletions, deletedClients } = this.layout;
    try {
      this.deletions.add(request);
    } catch (error) {
      if (!(error instanceof Refusal)) this.writes.noteFailure(deletions);
      throw error;
    }
    for (const file of [deletions, deletedClients]) this.syncSoon(file);
  }

  get erasures(): Erasures {
    return this.deletions.erasures;
  }

  erase(erasure: Erasure): Promise<void> {
    return this.deletions.erase(erasure);
  }

  hasAskedForDeletion(ping: Envelope): boolean {
    return this.deletions.remembers(ping);
  }

  deletionProgress(): DeletionProgress {
    return this.deletions.progress();
  }

  removeBefore(day: string, signal: AbortSignal): Promise<void> {
    return sweepEach(this.layout.filesBefore(day), signal, (file) => rm(file, { force: true })).finally(() =>
      pruneCache(this.layout),
    );
  }

  async check(): Promise<StoreState> {
    return this.writes.state();
  }

  async close(): Promise<void> {
    await this.deletions.close();
    await this.sync();
    this.lock.release();
  }

  /** Bounds the number of folders that clients can make. */
  private admit(envelope: Envelope): void {
    const { application_id, ping } = envelope;
    const names = this.pingNames.get(application_id) ?? new Set();
    if (names.has(ping)) return;
    if (!this.pingNames.has(application_id) && this.pingNames.size >= MAX_APPLICATIONS) {
      throw new Refusal(507, `The store is limited to ${MAX_APPLICATIONS} applications.`);
    }
    if (names.size >= MAX_PING_NAMES_PER_APPLICATION && !isDeletionRequest(envelope)) {
      throw new Refusal(507, `An application is limited to ${MAX_PING_NAMES_PER_APPLICATION} ping names.`);
    }
    this.pingNames.set(application_id, names.add(ping));
  }

  private flush(): void {
    for (const [file, batch] of this.batches) this.write(file, batch);
    // Not `clear()`: V8 links a cleared table to its successor, which keeps old pings alive between collections.
    this.batches = new Map();
    this.batchCharacters = 0;
  }

  private write(file: string, batch: Waiting[]): void {
    // Repeats are told apart only now: one must not be acknowledged if the first copy's write fails.
    const fresh = new Map<string, Arrival>();
    for (const { arrival } of batch) {
      const key = repeatKeyOf(arrival.envelope);
      if (fresh.has(key) || this.recentIds.has(key)) continue;
      // Its id may be that of a valid ping, or of one that an earlier release rejected.
      if (!arrival.content && this.recentIds.has(arrival.envelope.document_id)) continue;
      fresh.set(key, arrival);
    }
    if (fresh.size) {
      const bytes = this.encode([...fresh.values()]);
      try {
        append(file, bytes);
      } catch (error) {
        this.writes.noteFailure(file, bytes.length);
        return batch.forEach(({ reject }) => reject(error));
      }
      this.writes.noteSuccess(file);
      this.syncSoon(file);
      try {
        this.recentIds.add([...fresh.keys()]);
      } catch (error) {
        this.warn(`Repeats may be stored after a restart: ${(error as Error).message}`);
      }
    }
    for (const { arrival, resolve } of batch) resolve(fresh.get(repeatKeyOf(arrival.envelope)) === arrival);
  }

  /** The lines of these pings, which last until the next call. Joining them as text first is much slower. */
  private encode(arrivals: Arrival[]): Buffer {
    const mostBytes = arrivals.reduce((sum, { line }) => sum + line.length * MAX_BYTES_PER_CHARACTER + 1, 0);
    const bytes = mostBytes > this.scratch.length ? Buffer.allocUnsafe(mostBytes) : this.scratch;
    let end = 0;
    for (const { line } of arrivals) {
      end += bytes.write(line, end);
      bytes[end++] = NEWLINE;
    }
    return bytes.subarray(0, end);
  }

  private syncSoon(file: string): void {
    this.unsynced.add(file);
    this.syncTimer ??= setTimeout(() => void this.sync(), SYNC_INTERVAL_MS);
  }

  private async sync(): Promise<void> {
    clearTimeout(this.syncTimer);
    for (const file of [...this.unsynced]) {
      this.unsynced.delete(file);
      try {
        const handle = await open(file, "r+");
        await handle.datasync().finally(() => handle.close());
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        if (code === "ENOENT") continue;
        this.writes.noteFailure(file);
        this.warn(`Cannot flush to disk: ${message}`);
      }
    }
    this.syncTimer = undefined;
    for (const file of this.unsynced) this.syncSoon(file);
  }
}
