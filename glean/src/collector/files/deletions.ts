import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { clientKey, type Envelope, isDeletionRequest } from "../record.js";
import { Refusal } from "../refusal.js";
import type { Warn } from "../store.js";
import { Sweeper } from "../sweeper.js";
import { append } from "./append.js";
import type { Head, Layout } from "./layout.js";
import { removeLines } from "./remove-lines.js";

const MAX_PENDING_DELETIONS = 100_000;

/** Removes the pings of clients that asked for it. A request is on disk until it has been carried out. */
export class Deletions {
  private readonly pending: Set<string>;
  private readonly sweeper: Sweeper;

  constructor(
    private readonly layout: Layout,
    warn: Warn,
  ) {
    this.sweeper = new Sweeper((signal) => this.sweep(signal), warn);
    const saved = existsSync(layout.deletions) ? readFileSync(layout.deletions, "utf8") : "";
    this.pending = new Set(saved.match(/^[a-z0-9-]+\/[\da-f-]{36}$/gm));
    if (this.pending.size) this.sweeper.request();
  }

  add(request: Envelope): void {
    if (this.pending.size >= MAX_PENDING_DELETIONS) throw new Refusal(503, "Too many deletions are waiting.");
    const client = clientKey(request);
    if (this.pending.has(client)) return;
    // The line break comes first, so that a torn entry cannot spoil the next.
    append(this.layout.deletions, Buffer.from(`\n${client}`));
    this.pending.add(client);
    this.sweeper.request();
  }

  close(): Promise<void> {
    return this.sweeper.close();
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    const startedAt = performance.now();
    const clients = new Set(this.pending);
    const applications = new Set([...clients].map((client) => client.split("/")[0]!));
    const isDoomed = (head: Head): boolean => clients.has(clientKey(head)) && !isDeletionRequest(head);

    let failure: unknown;
    for (const file of this.layout.files([...applications])) {
      signal.throwIfAborted();
      // One file that cannot be rewritten must not shield those after it.
      await removeLines(file, isDoomed, signal).catch((error) => (failure ??= error));
    }
    if (failure) throw failure;

    for (const client of clients) this.pending.delete(client);
    this.savePending();
    // Resting as long as it worked leaves at least half of the time to receiving.
    return performance.now() - startedAt;
  }

  private savePending(): void {
    const { deletions } = this.layout;
    if (!this.pending.size) return rmSync(deletions, { force: true });
    writeFileSync(`${deletions}.tmp`, [...this.pending].join("\n"));
    renameSync(`${deletions}.tmp`, deletions);
  }
}
