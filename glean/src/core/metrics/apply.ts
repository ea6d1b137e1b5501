// Moves a batch of recordings into the stores.
import { guard } from "../guard.js";
import { submitEventsIfDue } from "../pings/events-ping.js";
import { EVENTS_PING_NAME, isPingEnabled } from "../pings/options.js";
import type { Run } from "../run.js";
import { addRecord } from "../storage/journal.js";
import type { EventRecord } from "../storage/store.js";
import type { Batch, Cell, RecordedEvent } from "./slot.js";
import { isMetricEnabled, storeCell, storeError } from "./values.js";

function isAdmitted(run: Run, recording: Cell | RecordedEvent): boolean {
  const { slot } = recording;
  if (!isMetricEnabled(slot)) return false;
  // Not `askPlugins`, whose closures and lists would be made for each event.
  let admitted = true;
  for (const plugin of run.plugins) {
    if (plugin.withholds && guard(() => plugin.withholds!(run, slot, recording))) admitted = false;
  }
  return admitted;
}

function storeEvent(run: Run, event: RecordedEvent): void {
  const { slot, wallMs, extra, session } = event;
  const journal = run.journals.ping;
  const sinceStartMs = event.sinceStartMs ?? Math.round(event.monotonicMs - run.startMonotonicMs);
  const { category, name } = slot.meta;
  for (const ping of slot.pings) {
    if (!isPingEnabled(run, ping)) continue;
    if ((journal.store.pings.get(ping)?.eventChars ?? 0) >= run.platform.limits.storedEventsChars) {
      storeError(run, slot, "invalid_overflow", `the ping ${ping} is full until it is submitted`);
      continue;
    }
    const record: EventRecord = ["e", ping, run.startMs, sinceStartMs, wallMs, category || "", name, extra];
    if (session) record.push(session);
    addRecord(journal, record);
    if (ping === EVENTS_PING_NAME) submitEventsIfDue(run);
  }
}

export function applyBatch(run: Run, { cells, events }: Batch): void {
  for (const cell of cells) {
    if (isAdmitted(run, cell)) (cell.slot.store ?? storeCell)(run, cell as Cell<never>);
  }
  for (const event of events) if (isAdmitted(run, event)) storeEvent(run, event);
}
