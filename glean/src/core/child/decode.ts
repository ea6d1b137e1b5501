// Turns a child's message into a batch. What is malformed is left out, and costs nothing else.
import { monotonicMs } from "../base/clock.js";
import type { Batch, Slot } from "../context/recordings.js";
import { MAX_EVENT_TIME_MS } from "../metrics/limits.js";
import { predatesGrant } from "./grants.js";
import type { BatchMessage } from "./message.js";
import { type ChildCell, MAX_SAMPLES_PER_BATCH } from "./mirroring.js";
import { extras, isListOf, isWhole, sectionOf, wholeNumber } from "./shapes.js";
import { slotFor } from "./slots.js";

/** What the parent keeps of one child's clock. */
export interface Timeline {
  /** On the parent's clock. Moving times across is exact to a millisecond only, which must not reorder them. */
  latestEventMs: number;
}

const isTime = (value: unknown): value is number =>
  typeof value === "number" && value >= 0 && value <= MAX_EVENT_TIME_MS;

const isWholeTime = (value: unknown): value is number => isTime(value) && wholeNumber(value) === value;

export function isBatchMessage(message: Partial<BatchMessage>): message is BatchMessage {
  const { begunAtMs, sentAtMs, descriptions, sentCells, sentEvents } = message;
  return isTime(begunAtMs) && isTime(sentAtMs) && [descriptions, sentCells, sentEvents].every(Array.isArray);
}

/** What began before `optedInAtMs`, by the wall clock, was recorded without consent. */
export function decodeBatch(
  message: BatchMessage,
  timeline: Timeline,
  optedInAtMs: number,
): { batch: Batch; malformed: number } {
  const batch: Batch = { cells: [], events: [] };
  let malformed = 0;
  const slots: (Slot | undefined)[] = [];
  const slotAt = (index: unknown, recordedAtMs: unknown): Slot | undefined => {
    const position = wholeNumber(index);
    if (position === undefined) return undefined;
    const description = message.descriptions[position];
    if (!isTime(recordedAtMs) || recordedAtMs < optedInAtMs) return slotFor(description, true);
    slots[position] ??= slotFor(description, false);
    return slots[position];
  };
  const refuse = (slot: Slot | undefined): void => {
    malformed++;
    slot?.reject("invalid_type", "a child sent a value that this metric cannot hold");
  };

  message.sentCells.forEach((sent) => {
    const [index, given, samples] = Array.isArray(sent) ? sent : [];
    const slot = slotAt(index, message.begunAtMs);
    const value = slot && sectionOf(slot.path[0])!.check(given);
    if (value === undefined) return refuse(slot);
    if (predatesGrant(slot!, message.begunAtMs)) return;
    const cell: ChildCell = { slot: slot!, value, replaces: typeof value === "boolean" };
    if (isListOf(samples, MAX_SAMPLES_PER_BATCH, isWhole)) cell.samples = samples;
    batch.cells.push(cell);
  });

  const sentMs = monotonicMs() - Math.max(Date.now() - message.sentAtMs, 0);
  message.sentEvents.forEach((sent) => {
    const [index, ageMs, wallMs, given, sinceStartMs] = Array.isArray(sent) ? sent : [];
    const slot = slotAt(index, wallMs);
    const extra = extras(given);
    const isTimed =
      isTime(ageMs) && isWholeTime(wallMs) && (sinceStartMs === null || isWholeTime(sinceStartMs));
    if (slot?.path[0] !== "event" || !isTimed || (given !== null && !extra)) return refuse(slot);
    if (predatesGrant(slot, wallMs)) return;
    timeline.latestEventMs = Math.max(timeline.latestEventMs, sentMs - ageMs);
    batch.events.push({
      slot,
      monotonicMs: timeline.latestEventMs,
      wallMs,
      extra,
      sinceStartMs: sinceStartMs ?? undefined,
    });
  });
  return { batch, malformed };
}
