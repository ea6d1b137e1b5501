import { randomFillSync } from "node:crypto";

export const ID_BYTES = 16;
const ID_WORDS = ID_BYTES / 4;
const HASH_BITS = 20;

/** Exactly the last `capacity` UUIDs added, in memory that never grows. */
export class IdWindow {
  /** The ids, in a ring. */
  private readonly words: Int32Array;
  // Ids with the same hash form a chain from newest to oldest. Links are serial numbers, counted from 1,
  // so a chain simply ends where it leaves the window and nothing has to be removed.
  private readonly newest = new Float64Array(2 ** HASH_BITS).fill(0);
  private readonly older: Float64Array;
  private count = 0;
  /** Random, so that no client can choose ids that share a chain. */
  private readonly factors = randomFillSync(new Int32Array(ID_WORDS * 2));

  constructor(private readonly capacity: number) {
    this.words = new Int32Array(capacity * ID_WORDS).fill(0);
    this.older = new Float64Array(capacity).fill(0);
  }

  /** `id` is 16 bytes. */
  has(id: Buffer): boolean {
    const expired = Math.max(0, this.count - this.capacity);
    for (let serial = this.newest[this.hash(id, 0)]!; serial > expired;) {
      const slot = serial % this.capacity;
      let word = 0;
      while (word < ID_WORDS && this.words[slot * ID_WORDS + word] === id.readInt32LE(word * 4)) word++;
      if (word === ID_WORDS) return true;
      serial = this.older[slot]!;
    }
    return false;
  }

  /** `ids` is any number of ids, end to end. */
  add(ids: Buffer): void {
    for (let at = 0; at + ID_BYTES <= ids.length; at += ID_BYTES) {
      const slot = ++this.count % this.capacity;
      const hash = this.hash(ids, at);
      for (let word = 0; word < ID_WORDS; word++) {
        this.words[slot * ID_WORDS + word] = ids.readInt32LE(at + word * 4);
      }
      this.older[slot] = this.newest[hash]!;
      this.newest[hash] = this.count;
    }
  }

  /** The ids in the window, end to end and oldest first. */
  toBytes(): Buffer {
    const size = Math.min(this.count, this.capacity);
    const bytes = Buffer.alloc(size * ID_BYTES);
    for (let at = 0; at < size * ID_WORDS; at++) {
      const word = ((this.count - size + 1) * ID_WORDS + at) % this.words.length;
      bytes.writeInt32LE(this.words[word]!, at * 4);
    }
    return bytes;
  }

  private hash(ids: Buffer, at: number): number {
    let sum = 0;
    for (let half = 0; half < this.factors.length; half++) {
      sum = (sum + Math.imul(ids.readUInt16LE(at + half * 2), this.factors[half]!)) | 0;
    }
    return sum >>> (32 - HASH_BITS);
  }
}
