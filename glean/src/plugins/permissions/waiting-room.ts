// Recordings whose category is undecided, while others are being collected already.
import type { ConsentControls } from "../../core/seam/consent.js";
import { type Cell, type RecordedEvent, type Recording, report, type Slot } from "../../core/seam/toolkit.js";

/** Past either limit, later recordings are dropped and counted. */
export const MAX_WAITING_RECORDINGS = 10_000;
const MAX_WAITING_CHARS = 4_194_304;

const isCell = (recording: Recording): recording is Cell => recording.slot.type !== "event";

export class WaitingRoom {
  private recordings: Recording[] = [];
  private readonly lastCounts = new Map<Slot, Cell<number>>();
  private chars = 0;
  private dropped = 0;

  add(recording: Recording): void {
    const isCount = isCell(recording) && !recording.replaces && typeof recording.value === "number";
    const earlier = isCount && this.lastCounts.get(recording.slot);
    // A counter takes one place, however long the user takes to answer.
    if (earlier) earlier.value += recording.value as number;
    else if (this.recordings.length >= MAX_WAITING_RECORDINGS || this.chars >= MAX_WAITING_CHARS)
      this.dropped++;
    else {
      this.recordings.push(recording);
      this.chars += JSON.stringify((isCell(recording) ? recording.value : recording.extra) ?? "").length;
      if (isCount) this.lastCounts.set(recording.slot, recording as Cell<number>);
    }
  }

  clear(): void {
    this.recordings = [];
    this.lastCounts.clear();
    this.chars = this.dropped = 0;
  }

  remove(goes: (slot: Slot) => boolean): void {
    const { recordings, dropped } = this;
    this.clear();
    this.dropped = dropped;
    for (const recording of recordings) if (!goes(recording.slot)) this.add(recording);
  }

  /** Records all again. What is still undecided comes back here, and what was rejected is dropped. */
  replay(controls: ConsentControls): void {
    const { recordings, dropped } = this;
    this.clear();
    const cells = recordings.filter(isCell);
    const events = recordings.filter((recording): recording is RecordedEvent => !isCell(recording));
    controls.replay({ cells, events }, dropped);
    if (!dropped) return;
    report(
      "recordings_dropped",
      "permissions",
      `${dropped} recordings were dropped while they waited for an answer.`,
    );
  }
}
