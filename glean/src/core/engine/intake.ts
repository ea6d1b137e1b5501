// Moves recordings into the stores, as far as switches and plugins allow.
import type { Json } from "../base/json.js";
import { guardHook } from "../context/guard.js";
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { Batch, Cell, RecordedEvent, Recording, Shelf, Slot } from "../context/recordings.js";
import type { Switches } from "../pings/switches.js";
import type { Timeline } from "../pings/timeline.js";
import type { Stores } from "../storage/stores.js";
import { type HookList, type Hooks, subjectOf } from "./hooks.js";
import { screenEvent } from "./screening.js";

export interface IntakeOptions {
  hooks: HookList;
  /** The events that a ping may hold. Further ones are dropped and counted. */
  maxEventChars: number;
  /** The `events` ping has one more. */
  onEvent(): void;
}

export interface Intake {
  readonly shelf: Shelf;
  apply(batch: Batch): void;
  /** Whether the ping can hold one more event of `slot`. If not, that is counted as its error. */
  hasRoom(ping: string, slot: Slot): boolean;
  /** Adds to one of the SDK's own counters here, not at the end of the queue. */
  count(counter: { slot: Slot }, amount?: number): void;
}

export function createIntake(
  stores: Stores,
  switches: Switches,
  timeline: Timeline,
  { hooks, maxEventChars, onEvent }: IntakeOptions,
): Intake {
  const enabledPings = (slot: Slot): string[] => slot.pings.filter(switches.isPingEnabled);

  const put: Shelf["put"] = ({ slot, value, replaces }, path = slot.path, pings = enabledPings(slot)) => {
    for (const ping of pings) stores.setValue(slot.lifetime, ping, path, value as Json, replaces);
  };

  const shelf: Shelf = {
    enabledPings,
    get: (slot, ping) => stores.own(slot.lifetime, ping, slot.path)?.[3],
    paths: (slot, ping) =>
      Array.from(stores.held(slot.lifetime).get(ping)?.values.values() ?? [], (record) => record[2]),
    put,
  };

  /** Each is asked, also after one has said no. */
  function isAdmitted(recording: Recording, asked: Hooks[]): boolean {
    if (!switches.isMetricEnabled(recording.slot)) return false;
    let admitted = true;
    for (const one of asked) {
      if (!guardHook(subjectOf(one), () => one.admits!(recording) !== false)) admitted = false;
    }
    return admitted;
  }

  function hasRoom(ping: string, slot: Slot): boolean {
    if ((stores.held("ping").get(ping)?.eventChars ?? 0) < maxEventChars) return true;
    put({
      slot: slot.errorSlot("invalid_overflow", `the ping ${ping} is full until it is submitted`),
      value: 1,
    });
    return false;
  }

  function storeEvent(event: RecordedEvent): void {
    const { slot } = event;
    for (const ping of slot.pings) {
      if (!switches.isPingEnabled(ping) || !hasRoom(ping, slot)) continue;
      timeline.addEvent(ping, event);
      if (ping === EVENTS_PING_NAME) onEvent();
    }
  }

  function apply({ cells, events }: Batch): void {
    const asked = hooks.having("admits");
    const screens = hooks.having("beforeEvent");
    for (const cell of cells) {
      if (!isAdmitted(cell, asked)) continue;
      if (cell.slot.store) cell.slot.store(cell as Cell<never>, shelf);
      else put(cell);
    }
    for (const event of events) {
      // What was recorded before `initialize` has met no plugin yet.
      const isKept = event.screened || !screens.length || screenEvent(screens, event);
      if (isKept && isAdmitted(event, asked)) storeEvent(event);
    }
  }

  return {
    shelf,
    apply,
    hasRoom,
    count: ({ slot }, value = 1) => apply({ cells: [{ slot, value }], events: [] }),
  };
}
