import { existsSync, readFileSync, renameSync, statSync, truncateSync } from "node:fs";
import { append } from "./append.js";
import { ID_BYTES, IdWindow } from "./id-window.js";
import { isInUse } from "./in-use.js";

/** A count rather than a time, because a browser may resend a ping on a visit weeks later. */
const REPEAT_WINDOW_PINGS = 1_000_000;

/** The document ids stored last. They outlive the process in a log of two generations. */
export class RecentIds {
  /** When the log was last written before this start, in epoch milliseconds. */
  readonly loggedAt: number;
  private readonly window: IdWindow;
  private logBytes = 0;

  constructor(
    private readonly log: string,
    private readonly capacity = REPEAT_WINDOW_PINGS,
  ) {
    this.window = new IdWindow(capacity);
    if (existsSync(`${log}.old`)) this.window.add(readFileSync(`${log}.old`));
    const stats = statSync(log, { throwIfNoEntry: false });
    this.loggedAt = stats?.mtimeMs ?? 0;
    if (!stats) return;
    this.logBytes = stats.size - (stats.size % ID_BYTES);
    if (this.logBytes < stats.size) truncateSync(log, this.logBytes);
    this.window.add(readFileSync(log));
  }

  has(id: string): boolean {
    return this.window.has(toBytes(id));
  }

  /** If this throws, the ids are still remembered until the process ends. */
  add(ids: string[]): void {
    const bytes = toBytes(ids.join(""));
    this.window.add(bytes);
    if (this.logBytes >= this.capacity * ID_BYTES) this.startGeneration();
    append(this.log, bytes);
    this.logBytes += bytes.length;
  }

  private startGeneration(): void {
    try {
      if (existsSync(this.log)) renameSync(this.log, `${this.log}.old`);
      this.logBytes = 0;
    } catch (error) {
      // The log grows a little longer, until a later call finds it free.
      if (!isInUse(error)) throw error;
    }
  }
}

function toBytes(uuids: string): Buffer {
  return Buffer.from(uuids.replaceAll("-", ""), "hex");
}
