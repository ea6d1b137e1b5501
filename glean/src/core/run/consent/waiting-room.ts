// Recordings whose category is undecided, while others are being collected already. They keep their batches' origins.
import type { Batch, Cell, RecordedEvent, Recording, Slot } from "../../context/recordings.js";

/** Past either limit, later recordings are dropped and counted. */
export const MAX_WAITING_RECORDINGS = 10_000;
const MAX_WAITING_CHARS = 4_194_304;

export interface WaitingRoom {
  add(recording: Recording, from: Batch): void;
  /** Empties the room. */
  take(): { batches: Batch[]; dropped: number };
}

const isCell = (recording: Recording): recording is Cell => recording.slot.type !== "event";

export function createWaitingRoom(): WaitingRoom {
  const empty = (): { batches: Batch[]; dropped: number; size: number; chars: number } => ({
    batches: [],
    dropped: 0,
    size: 0,
    chars: 0,
  });
  let room = empty();
  const counts = new Map<Slot, [Cell<number>, Batch]>();

  return {
    add(recording, { stamp, scope }) {
      const last = room.batches[room.batches.length - 1];
      const goesOn = last && last.stamp === stamp && last.scope === scope;
      const isCount = isCell(recording) && !recording.replaces && typeof recording.value === "number";
      const [earlier, itsBatch] = (isCount && counts.get(recording.slot)) || [];
      // A counter takes one place for each stamp, however long the user takes to answer.
      if (goesOn && itsBatch === last) return void (earlier!.value += (recording as Cell<number>).value);
      const isFull = room.size >= MAX_WAITING_RECORDINGS || room.chars >= MAX_WAITING_CHARS;
      if (isFull && (!earlier || scope)) return void room.dropped++;

      const batch: Batch = goesOn ? last : { stamp, scope, cells: [], events: [] };
      if (!goesOn) room.batches.push(batch);
      if (isCell(recording)) batch.cells.push(recording);
      else batch.events.push(recording as RecordedEvent);
      if (isCount) counts.set(recording.slot, [recording as Cell<number>, batch]);
      room.size++;
      room.chars += JSON.stringify((isCell(recording) ? recording.value : recording.extra) ?? "").length;
    },
    take() {
      const taken = room;
      room = empty();
      counts.clear();
      return taken;
    },
  };
}
