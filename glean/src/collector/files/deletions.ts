import { existsSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { pruneCache } from "../analysis/files/entries.js";
import { clientKey, type Envelope, isDeletionRequest } from "../record.js";
import { Refusal } from "../refusal.js";
import type { DeletionProgress, Warn } from "../store.js";
import { sweepEach, Sweeper } from "../sweeper.js";
import { append } from "./append.js";
import { DeletedClients } from "./deleted-clients.js";
import { whenNotInUse } from "./in-use.js";
import { type Head, headOf, type Layout } from "./layout.js";
import { batchesOfLines, removeLines } from "./remove-lines.js";

const MAX_PENDING_DELETIONS = 100_000;

/** A client, and when it asked in epoch milliseconds. The first release wrote no time. */
const PENDING_ENTRY = /^([a-z0-9-]+\/[\da-f-]{36})(?: (\d{13})| \d*)?$/gm;

/** Removes the pings of clients that asked for it. A request is on disk until it has been carried out. */
export class Deletions {
  /** When each client asked, oldest first. */
  private readonly pending = new Map<string, number>();
  private readonly deleted: DeletedClients;
  private readonly sweeper: Sweeper;

  constructor(
    private readonly layout: Layout,
    warn: Warn,
  ) {
    this.deleted = new DeletedClients(layout.deletedClients);
    this.sweeper = new Sweeper(
      (signal) => this.sweep(signal),
      ({ message }) => warn(`Deletion requests will be tried again: ${message}`),
    );
    if (!existsSync(layout.deletions)) return;
    const { mtimeMs } = statSync(layout.deletions);
    for (const [, client, time] of readFileSync(layout.deletions, "utf8").matchAll(PENDING_ENTRY)) {
      this.pending.set(client!, Number(time ?? Math.floor(mtimeMs)));
    }
    this.sweeper.request();
  }

  /** The first release forgot its requests at a restart and then kept late pings, so they are applied once more. */
  async adoptStoredRequests(): Promise<void> {
    const files = this.deleted.hasLog ? [] : this.layout.filesWithDeletionRequests();
    for (const file of files) {
      for await (const lines of batchesOfLines(file, statSync(file).size)) {
        for (const head of lines.map(headOf)) {
          if (!head || !isDeletionRequest(head) || this.pending.has(clientKey(head))) continue;
          this.pending.set(clientKey(head), Date.now());
        }
      }
    }
    if (!files.length) return;
    if (this.pending.size) this.sweeper.request();
    await whenNotInUse(() => this.savePending());
    this.deleted.add([...this.pending.keys()]);
  }

  add(request: Envelope): void {
    const client = clientKey(request);
    if (this.pending.has(client)) return;
    if (this.pending.size >= MAX_PENDING_DELETIONS) throw new Refusal(503, "Too many deletions are waiting.");
    const now = Date.now();
    this.deleted.add([client]);
    // The line break comes first, so that a torn entry cannot spoil the next.
    append(this.layout.deletions, Buffer.from(`\n${client} ${now}`));
    this.pending.set(client, now);
    this.sweeper.request();
  }

  remembers(ping: Envelope): boolean {
    return !this.deleted.isEmpty && !!ping.client_id && this.deleted.has(clientKey(ping));
  }

  progress(): DeletionProgress {
    return { openSince: this.pending.values().next().value, isFailing: this.sweeper.isFailing };
  }

  close(): Promise<void> {
    return this.sweeper.close();
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    const startedAt = performance.now();
    const clients = new Set(this.pending.keys());
    const applications = new Set([...clients].map((client) => client.split("/")[0]!));
    const isDoomed = (head: Head): boolean => clients.has(clientKey(head)) && !isDeletionRequest(head);

    await sweepEach(this.layout.files([...applications]), signal, (file) =>
      removeLines(file, isDoomed, signal).catch((error: Error) => {
        // Retention or the operator may take a file away at any time.
        if (existsSync(file)) throw new Error(`${file} cannot be rewritten: ${error.message}`);
      }),
    ).finally(() => pruneCache(this.layout));

    for (const client of clients) this.pending.delete(client);
    await whenNotInUse(() => this.savePending());
    // Resting as long as it worked leaves at least half of the time to receiving.
    return performance.now() - startedAt;
  }

  private savePending(): void {
    const { deletions } = this.layout;
    if (!this.pending.size) return rmSync(deletions, { force: true });
    const draft = `${deletions}.tmp`;
    rmSync(draft, { force: true });
    append(draft, Buffer.from([...this.pending].map((entry) => entry.join(" ")).join("\n")));
    renameSync(draft, deletions);
  }
}
