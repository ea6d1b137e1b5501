// Turns a child's message into a batch. What is malformed is left out, and costs nothing else.
import { monotonicMs } from "../../base/clock.js";
import { isObject } from "../../base/json.js";
import type { Batch, Slot, Stamp } from "../../context/recordings.js";
import { MAX_EVENT_TIME_MS } from "../../metrics/limits.js";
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

const isStamp = (value: unknown): value is Stamp =>
  isObject(value) && Object.values(value).every((token) => typeof token === "string");

/** `firstStamp` is for a child that has not been told any yet. A malformed stamp permits nothing. */
export function decodeBatch(
  message: BatchMessage,
  timeline: Timeline,
  firstStamp: Stamp | undefined,
): { batch: Batch; malformed: number } {
  const batch: Batch = { cells: [], events: [], stamp: message.stamp ?? firstStamp };
  if (message.stamp && !isStamp(message.stamp)) return { batch, malformed: 1 };
  let malformed = 0;
  const slots: (Slot | undefined)[] = [];
  const slotAt = (index: unknown): Slot | undefined => {
    const position = wholeNumber(index);
    if (position === undefined) return undefined;
    slots[position] ??= slotFor(message.descriptions[position]);
    return slots[position];
  };
  const refuse = (slot: Slot | undefined): void => {
    malformed++;
    slot?.reject("invalid_type", "a child sent a value that this metric cannot hold");
  };

  message.sentCells.forEach((sent) => {
    const [index, given, samples] = Array.isArray(sent) ? sent : [];
    const slot = slotAt(index);
    const value = slot && sectionOf(slot.path[0])!.check(given);
    if (value === undefined) return refuse(slot);
    const cell: ChildCell = { slot: slot!, value, replaces: typeof value === "boolean" };
    if (isListOf(samples, MAX_SAMPLES_PER_BATCH, isWhole)) cell.samples = samples;
    batch.cells.push(cell);
  });

  const sentMs = monotonicMs() - Math.max(Date.now() - message.sentAtMs, 0);
  message.sentEvents.forEach((sent) => {
    const [index, ageMs, wallMs, given, sinceStartMs] = Array.isArray(sent) ? sent : [];
    const slot = slotAt(index);
    const extra = extras(given);
    const isTimed =
      isTime(ageMs) && isWholeTime(wallMs) && (sinceStartMs === null || isWholeTime(sinceStartMs));
    if (slot?.path[0] !== "event" || !isTimed || (given !== null && !extra)) return refuse(slot);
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
