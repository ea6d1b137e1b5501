// Moves recordings into the stores, as far as the gate and the plugins allow.
import type { Json } from "../base/json.js";
import { advice } from "../context/advice.js";
import { guardHook } from "../context/guard.js";
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { Batch, Cell, Recording, Shelf, Slot, Stamp } from "../context/recordings.js";
import type { Basics } from "./basics.js";
import { subjectOf } from "./hooks.js";
import { screenEvent } from "./screening.js";

export interface Intake {
  apply(batch: Batch): void;
  /** What a type's own rule is given, for what was recorded under `stamp`, by default for what is stored. */
  shelfFor(stamp?: Stamp): Shelf;
  /** Whether the ping can hold one more event of `slot`. If not, that is counted as its error. */
  hasRoom(ping: string, slot: Slot, shelf: Shelf): boolean;
}

/** `onEvent` is told whenever the `events` ping has one more. */
export function createIntake(
  { stores, gate, timeline, hooks, platform }: Basics,
  onEvent: () => void,
): Intake {
  const shelfFor = (stamp = gate.storedStamp()): Shelf => ({
    enabledPings: (slot) => gate.pingsFor(slot, stamp),
    held: (slot, ping) => stores.held(slot.lifetime).get(ping)?.values,
    put({ slot, value, replaces }, path = slot.path, pings = gate.pingsFor(slot, stamp)) {
      for (const ping of pings)
        stores.setValue(slot.lifetime, ping, path, value as Json, replaces, gate.stampFor(slot));
    },
  });

  const hasRoom: Intake["hasRoom"] = (ping, slot, shelf) => {
    if ((stores.held("ping").get(ping)?.eventChars ?? 0) < platform.limits.eventChars) return true;
    shelf.put({
      slot: slot.errorSlot("invalid_overflow", advice("the ping ", ping, " is full until it is submitted")),
      value: 1,
    });
    return false;
  };

  function apply(batch: Batch): void {
    const stamp = batch.stamp ?? gate.storedStamp();
    const shelf = shelfFor(stamp);
    const asked = hooks.having("admits");
    const screens = hooks.having("beforeEvent");
    let lastSlot: Slot | undefined;
    let pings: string[] = [];

    function isAdmitted(recording: Recording): boolean {
      // Most events follow one of their own metric.
      if (recording.slot !== lastSlot) pings = gate.pingsFor((lastSlot = recording.slot), stamp);
      if (!pings.length) return false;
      // Each is asked, also after one has said no.
      let admitted = true;
      for (const one of asked) {
        if (!guardHook(subjectOf(one), () => one.admits!(recording, batch) !== false)) admitted = false;
      }
      return admitted;
    }

    for (const cell of batch.cells) {
      if (!isAdmitted(cell)) continue;
      if (cell.slot.store) cell.slot.store(cell as Cell<never>, shelf);
      else shelf.put(cell, undefined, pings);
    }
    for (const event of batch.events) {
      // What was recorded before `initialize` has met no plugin yet.
      if (!(event.screened || !screens.length || screenEvent(screens, event)) || !isAdmitted(event)) continue;
      for (const ping of pings) {
        if (!hasRoom(ping, event.slot, shelf)) continue;
        stores.add(timeline.toRecord(ping, event, gate.stampFor(event.slot)));
        if (ping === EVENTS_PING_NAME) onEvent();
      }
    }
  }

  return { apply, shelfFor, hasRoom };
}
