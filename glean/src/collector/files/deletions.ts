import { existsSync, renameSync, rmSync, type Stats, statSync } from "node:fs";
import { pruneCache } from "../analysis/files/entries.js";
import { removeAbandonedScratch } from "../analysis/scratch.js";
import type { Erasure, Erasures } from "../people/erasures.js";
import { clientKey, type Envelope, isDeletionRequest } from "../record.js";
import { Refusal } from "../refusal.js";
import type { DeletionProgress, Warn } from "../store.js";
import { sweepEach, Sweeper } from "../sweeper.js";
import { append } from "./append.js";
import { CheckedFiles } from "./checked-files.js";
import { removeHandovers } from "./handover.js";
import { whenNotInUse } from "./in-use.js";
import { headOf, type Layout, NEWLINE } from "./layout.js";
import { Ledger } from "./ledger.js";
import { readRange } from "./recovery.js";
import { batchesOfLines, checkLines, reviseLines } from "./revise-lines.js";

const MAX_PENDING_DELETIONS = 100_000;

/** A file that ends in the middle of a line, and has not changed for this long, is torn for good. */
const COPY_PAUSE_MS = 5000;

/**
 * Keeps the files free of those in the ledger. There is one kind of sweep, which reads what is not checked yet: a
 * new request makes its application's files unchecked, and a file from a backup is unchecked by itself.
 */
export class Deletions {
  /** When each client asked, oldest first. A request is on disk until it has been carried out. */
  private readonly pending: Map<string, number>;
  /** Since when an erasure has waited that no sweep has carried out. */
  private erasingSince?: number;
  private hasNewErasure = false;
  private readonly ledger: Ledger;
  private readonly checked: CheckedFiles;
  private readonly sweeper: Sweeper;

  constructor(
    private readonly layout: Layout,
    private readonly warn: Warn,
  ) {
    this.ledger = new Ledger(layout);
    this.checked = new CheckedFiles(layout);
    this.pending = this.ledger.readPending();
    this.sweeper = new Sweeper(
      (signal) => this.sweep(signal),
      ({ message }) => warn(`Deletion requests will be tried again: ${message}`),
    );
  }

  get erasures(): Erasures {
    return this.ledger.erasures;
  }

  /** To be awaited before any ping is taken. */
  async start(): Promise<void> {
    try {
      this.ledger.load();
      if (this.checked.load().version !== this.ledger.version) {
        this.checked.forget();
        // Questions rely on the record of a collector that runs.
        rmSync(this.layout.checkedFiles, { force: true });
      }
      const unlogged = [...this.pending.keys()].filter((client) => !this.ledger.clients.has(client));
      if (unlogged.length) this.ledger.clients.add(unlogged);
      await this.adoptStoredRequests();
    } finally {
      this.sweeper.requestNowAndOften();
    }
  }

  add(request: Envelope): void {
    const client = clientKey(request);
    if (this.pending.has(client)) return;
    if (this.pending.size >= MAX_PENDING_DELETIONS) throw new Refusal(503, "Too many deletions are waiting.");
    const now = Date.now();
    // The line break comes first, so that a torn entry cannot spoil the next.
    append(this.layout.deletions, Buffer.from(`\n${client} ${now}`));
    this.pending.set(client, now);
    this.sweeper.request();
    this.ledger.clients.add([client]);
  }

  async erase(erasure: Erasure): Promise<void> {
    await this.ledger.addErasure(erasure);
    this.hasNewErasure = true;
    this.erasingSince ??= Date.now();
    await this.sweeper.next();
  }

  remembers(ping: Envelope): boolean {
    return !!ping.client_id && !this.ledger.clients.isEmpty && this.ledger.clients.has(clientKey(ping));
  }

  progress(): DeletionProgress {
    const since = Math.min(this.pending.values().next().value ?? Infinity, this.erasingSince ?? Infinity);
    return { openSince: since < Infinity ? since : undefined, isFailing: this.sweeper.isFailing };
  }

  close(): Promise<void> {
    return this.sweeper.close();
  }

  /** A stored request that the ledger lacks is of the first release, or has outlived a `state` that was lost. */
  private async adoptStoredRequests(): Promise<void> {
    const found = new Set<string>();
    for (const file of this.layout.filesWithDeletionRequests()) {
      await unlessGone(file, async () => {
        const stats = statSync(file);
        const span = { from: this.checked.uncheckedFrom(file, stats), to: stats.size };
        for await (const lines of batchesOfLines(file, span)) {
          for (const head of lines.map(headOf))
            if (head && isDeletionRequest(head) && !this.ledger.clients.has(clientKey(head)))
              found.add(clientKey(head));
        }
      });
    }
    if (!found.size) return;
    for (const client of found) this.pending.set(client, Date.now());
    this.ledger.clients.add([...found]);
    await whenNotInUse(() => this.savePending());
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    const startedAt = performance.now();
    const { layout, ledger, checked } = this;
    const failures: unknown[] = [];
    // No fault of the ledger's own files may keep a request from being carried out.
    const attempt = (work: () => Promise<unknown>): Promise<unknown> =>
      work().catch((error) => failures.push(error));
    await attempt(async () => ledger.load(() => checked.forget()));
    // Writing to a folder that is gone would hide that from the health check.
    if (!existsSync(layout.pings) && !this.pending.size) return 0;
    if (ledger.isEmpty && !failures.length) return 0;
    await attempt(() => this.adoptStoredRequests());
    const clients = [...this.pending.keys()];
    await attempt(() => ledger.seal(clients));

    // A client that asked just now is not in this sweep, so no record may claim that it is.
    const version = this.pending.size === clients.length ? ledger.version : "";
    const isAsked = clients.length > 0 || this.erasingSince !== undefined;
    if (this.hasNewErasure) checked.forget();
    this.hasNewErasure = false;
    const applications = [...new Set(clients.map((client) => client.split("/")[0]!))];
    const concerned = new Set(clients.length ? layout.files(applications) : []);
    const files = new Set(layout.files(layout.applications()));
    checked.forget((file) => concerned.has(file) || !files.has(file));

    await attempt(() =>
      sweepEach(files, signal, (file) => unlessGone(file, () => this.clean(file, isAsked, signal))),
    );
    await attempt(() => this.removeCopies(isAsked));
    checked.save(version);
    if (failures.length) throw failures[0];

    if (!this.hasNewErasure) this.erasingSince = undefined;
    for (const client of clients) this.pending.delete(client);
    if (clients.length) await whenNotInUse(() => this.savePending());
    // Resting as long as it worked leaves at least half of the time to receiving.
    return performance.now() - startedAt;
  }

  private async clean(file: string, isAsked: boolean, signal: AbortSignal): Promise<void> {
    const stats = statSync(file);
    const from = this.checked.uncheckedFrom(file, stats);
    const revise = this.ledger.reviser();
    const { isClean, last } = await checkLines(file, { from, to: stats.size, signal }, revise);
    if (!isClean && !isAsked && isBeingCopied(file, stats)) return;
    const checkpoint = isClean ? last : await reviseLines(file, revise, signal);
    if (checkpoint) this.checked.note(file, checkpoint, stats);
    if (!isClean && !isAsked && this.progress().openSince === undefined)
      this.warn(`${file} held data that had been deleted, as after a restore. It has been removed again.`);
  }

  /** All else that can hold pings. */
  private async removeCopies(isAsked: boolean): Promise<void> {
    for (const draft of this.layout.drafts()) rmSync(draft, { force: true });
    await pruneCache(this.layout);
    if (!isAsked) return;
    removeHandovers(this.layout.root);
    removeAbandonedScratch();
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

/** Replacing a file while a restore still writes to it would lose the rest. A later sweep finds it whole. */
function isBeingCopied(file: string, { size, ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs < COPY_PAUSE_MS && readRange(file, size - 1, size)[0] !== NEWLINE;
}

/** Retention or the operator may take a file away at any time. */
function unlessGone(file: string, work: () => Promise<void>): Promise<void> {
  return work().catch((error: Error) => {
    if (existsSync(file)) throw new Error(`${file} cannot be rewritten: ${error.message}`);
  });
}
