import { type Arrival, dayOf } from "./record.js";
import type { Store, Warn } from "./store.js";

const MAX_REJECTED_MIB_PER_DAY = 16;

/** An import can span many days. One that is forgotten is asked of the store again. */
const MAX_COUNTED_DAYS = 1000;

/** Anyone can send what is rejected, so only so much of it is stored for each day. */
export class RejectedQuota {
  private readonly days = new Map<string, Promise<{ bytes: number }>>();

  constructor(
    private readonly store: Store,
    private readonly warn: Warn,
  ) {}

  /** Like the store's `save`, but gives nothing if the ping's day has no room for it. */
  async save(arrival: Arrival): Promise<boolean | undefined> {
    const day = dayOf(arrival.envelope);
    const used = await this.usedOn(day);
    const bytes = Buffer.byteLength(arrival.line) + 1;
    if (used.bytes + bytes > MAX_REJECTED_MIB_PER_DAY * 1024 * 1024) {
      this.warn(
        `The rejected pings of ${day} fill ${MAX_REJECTED_MIB_PER_DAY} MiB. More are counted, not kept.`,
      );
      return undefined;
    }
    // Taken before the write, since others are under way.
    used.bytes += bytes;
    let isNew = false;
    try {
      return (isNew = await this.store.save(arrival));
    } finally {
      if (!isNew) used.bytes -= bytes;
    }
  }

  private usedOn(day: string): Promise<{ bytes: number }> {
    if (!this.days.has(day)) {
      if (this.days.size >= MAX_COUNTED_DAYS) this.days.clear();
      // A store that cannot be read may still be written to. Then this process's own share is what counts.
      const stored = this.store.rejectedBytesOn(day).catch(() => 0);
      this.days.set(
        day,
        stored.then((bytes) => ({ bytes })),
      );
    }
    return this.days.get(day)!;
  }
}
