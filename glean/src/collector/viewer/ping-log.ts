import { clientKey, isDeletionRequest, type PingRecord } from "../record.js";

const MAX_PINGS = 1000;
const MAX_CHARACTERS = 32 * 1024 * 1024;

/** The pings that this page holds. */
export class PingLog {
  /** By document id, oldest first. */
  private readonly entries = new Map<string, { record: PingRecord; characters: number }>();
  private characters = 0;

  /** When the log is full, pings that are not `isWanted` go first: a filter can wait for a rare one. */
  constructor(private readonly isWanted: (record: PingRecord) => boolean) {}

  add(line: string): void {
    const record: PingRecord = JSON.parse(line);
    // After a reconnection the collector sends its pings again.
    if (this.entries.has(record.document_id)) return;
    if (isDeletionRequest(record)) {
      for (const other of this.newestFirst()) if (clientKey(other) === clientKey(record)) this.remove(other);
    }
    this.entries.set(record.document_id, { record, characters: line.length });
    this.characters += line.length;
    this.makeRoom((old) => !this.isWanted(old));
    this.makeRoom(() => true);
  }

  newestFirst(): PingRecord[] {
    return [...this.entries.values()].map(({ record }) => record).reverse();
  }

  private makeRoom(mayGo: (record: PingRecord) => boolean): void {
    for (const { record } of this.entries.values()) {
      if (this.entries.size <= MAX_PINGS && this.characters <= MAX_CHARACTERS) return;
      if (mayGo(record)) this.remove(record);
    }
  }

  private remove({ document_id }: PingRecord): void {
    this.characters -= this.entries.get(document_id)!.characters;
    this.entries.delete(document_id);
  }
}
