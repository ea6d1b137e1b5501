import { monotonicMs } from "../../base/clock.js";
import type { Json } from "../../base/json.js";
import type { Batch, Slot } from "../../context/recordings.js";
import { MAX_EVENT_TIME_MS } from "../../metrics/limits.js";
import type { BatchMessage, SlotDescription } from "./message.js";
import type { ChildCell } from "./mirroring.js";

function describe(slot: Slot): SlotDescription {
  const { meta, path, labelLists } = slot;
  return {
    category: meta.category || "",
    name: meta.name,
    metricType: slot.type,
    sendInPings: slot.pings,
    lifetime: slot.lifetime,
    disabled: !!meta.disabled,
    inSession: meta.inSession,
    dataSensitivity: meta.dataSensitivity,
    telemetryMirror: meta.telemetryMirror,
    unit: slot.unit,
    place: path,
    dynamicLabels: path.slice(2).map((_, side) => !!slot.store && !labelLists?.[side]),
  };
}

export function encodeBatch({ cells, events, stamp }: Batch, begunAtMs: number): BatchMessage {
  const descriptions: SlotDescription[] = [];
  const indices = new Map<Slot, number>();
  const indexOf = (slot: Slot): number => {
    if (!indices.has(slot)) indices.set(slot, descriptions.push(describe(slot)) - 1);
    return indices.get(slot)!;
  };
  const isStored = ({ slot }: { slot: Slot }): boolean => slot.pings.length > 0;
  const nowMs = monotonicMs();
  return {
    says: "batch",
    stamp,
    begunAtMs,
    sentAtMs: Date.now(),
    descriptions,
    sentCells: cells
      .filter(isStored)
      .map(({ slot, value, samples }: ChildCell) =>
        samples ? [indexOf(slot), value as Json, samples] : [indexOf(slot), value as Json],
      ),
    sentEvents: events
      .filter(isStored)
      .map((event) => [
        indexOf(event.slot),
        nowMs - event.monotonicMs,
        event.wallMs,
        event.extra ?? null,
        event.sinceStartMs === undefined ? null : Math.min(event.sinceStartMs, MAX_EVENT_TIME_MS),
      ]),
  };
}
