import { clientKey, isDeletionRequest, type PingRecord, type Unstored } from "../record.js";

const MAX_PINGS = 1000;
const MAX_CHARACTERS = 32 * 1024 * 1024;

/** A row of the list: a ping that was stored or, if it has a `fate`, one that was not. */
export type Listed = PingRecord & Partial<Unstored>;

/** The pings that this page holds. */
export class PingLog {
  /** The length of each one's text, oldest first. */
  private readonly entries = new Map<Listed, number>();
  private characters = 0;

  /** When the log is full, pings that are not `isWanted` go first: a filter can wait for a rare one. */
  constructor(private readonly isWanted: (record: Listed) => boolean) {}

  add(line: string): void {
    const record: Listed = JSON.parse(line);
    if (isDeletionRequest(record)) {
      for (const other of this.newestFirst()) if (clientKey(other) === clientKey(record)) this.remove(other);
    }
    this.entries.set(record, line.length);
    this.characters += line.length;
    this.makeRoom((old) => !this.isWanted(old));
    this.makeRoom(() => true);
  }

  newestFirst(): Listed[] {
    return [...this.entries.keys()].reverse();
  }

  private makeRoom(mayGo: (record: Listed) => boolean): void {
    for (const record of this.entries.keys()) {
      if (this.entries.size <= MAX_PINGS && this.characters <= MAX_CHARACTERS) return;
      if (mayGo(record)) this.remove(record);
    }
  }

  private remove(record: Listed): void {
    this.characters -= this.entries.get(record)!;
    this.entries.delete(record);
  }
}
