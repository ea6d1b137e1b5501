// The child's side: it takes from the queue in place of a run, and sends the batches to its parent.
import { monotonicMs, type SetTimer } from "../../base/clock.js";
import { context } from "../../context/context.js";
import { sendProblemsTo } from "../../context/folding.js";
import { guard } from "../../context/guard.js";
import { report } from "../../context/problems.js";
import { setLink } from "../../context/queue.js";
import type { Batch, Stamp } from "../../context/recordings.js";
import { CUT_DELAY_MS, setStopped, takeAll, takeDroppedCalls } from "../../context/taking.js";
import { cut } from "../../metrics/batching.js";
import type { ParentChannel } from "./channel.js";
import { encodeBatch } from "./encode.js";
import { isOurs, type MessageBody, seal } from "./message.js";
import { type ChildCell, MAX_SAMPLES_PER_BATCH } from "./mirroring.js";
import { maySend, maySet, refuseTask } from "./refusals.js";

const EVENTS_PER_MESSAGE = 500;

let parent: ParentChannel | undefined;
let sendingFailed = false;
/** What the parent has last said. */
let stamp: Stamp | undefined;
let onStamp: (() => void) | undefined;

function tell(body: MessageBody): void {
  try {
    parent?.send(seal(body));
  } catch (error) {
    if (!sendingFailed)
      report("child_failed", "child", `Recordings are lost while the parent cannot be reached: ${error}`);
    sendingFailed = true;
  }
}

/** Returns false, and does nothing, unless this context is a child. */
export function sendBatch(batch: Batch, begunAtMs: number): boolean {
  if (!parent) return false;
  const isBacklogged = parent.isBacklogged?.();
  const events = isBacklogged ? [] : batch.events;
  if (isBacklogged) for (const cell of batch.cells as ChildCell[]) cell.samples = undefined;
  const message = encodeBatch({ ...batch, cells: batch.cells.filter(maySend), events }, begunAtMs);
  if (message.descriptions.length) tell(message);
  if (isBacklogged) {
    for (const { slot } of batch.events) slot.reject("invalid_overflow", "the parent cannot keep up");
  }
  return true;
}

/** Sends what waits in the queue, in as few messages as may be. A call other than a recording is refused. */
function sendQueued(begunAtMs: number, refused: string, unstamped?: Stamp): void {
  let gathered: Batch = { cells: [], events: [] };
  const send = (): void => {
    guard(() => sendBatch({ ...gathered, stamp: gathered.stamp ?? unstamped }, begunAtMs));
    gathered = { cells: [], events: [] };
  };
  for (const entry of takeAll()) {
    if (!("cells" in entry)) refuseTask(refused);
    else {
      if (entry.stamp !== gathered.stamp || gathered.events.length >= EVENTS_PER_MESSAGE) send();
      gathered.stamp = entry.stamp;
      gathered.cells.push(...entry.cells);
      gathered.events.push(...entry.events);
    }
  }
  send();
}

function inMicrotask(callback: () => void): () => void {
  let cancelled = false;
  void Promise.resolve().then(() => cancelled || callback());
  return () => void (cancelled = true);
}

/** Whether this context can still become a child. If not, the reason is logged. */
export function mayBecomeChild(): boolean {
  if (parent) report("invalid_call", "child", "This context is connected to its parent already.");
  else if (context.link?.host) {
    report("invalid_call", "child", "A context that has called initialize cannot be a child.");
  }
  return !parent && !context.link?.host;
}

/** For a child that has children of its own. */
export function whenRestamped(listener: () => void): void {
  onStamp = listener;
}

export function becomeChild(channel: ParentChannel, setTimer: SetTimer): void {
  channel.listen((message) => {
    if (!isOurs(message)) return;
    cut();
    if (message.says === "flush") tell({ says: "flushed", ticket: message.ticket });
    else if (message.says === "stamp") {
      stamp = message.stamp;
      onStamp?.();
    }
  });
  parent = channel;
  sendProblemsTo();
  if (!channel.isConnected) tell({ says: "hello" });
  cut();
  let begunAtMs = Math.max(Math.floor(Date.now() - monotonicMs() + (channel.startedAtMs ?? 0)), 0);
  // Nobody has started such a child, so what it has recorded may be of any time.
  sendQueued(begunAtMs, "A call before connecting", channel.isConnected && {});
  const dropped = takeDroppedCalls();
  if (dropped) report("recordings_dropped", "child", `${dropped} calls before connecting were dropped.`);

  setStopped(false);
  setLink({
    stamp() {
      channel.poll?.();
      if (channel.isConnected?.() === false) stamp = undefined;
      return stamp;
    },
    // At the call, because `set` would wipe out what `add` has put in the same string list's cell.
    refusesSet: (slot) => !maySet(slot),
    keepSample(cell: ChildCell, sample) {
      if ((cell.samples ??= []).push(sample) >= MAX_SAMPLES_PER_BATCH) cut();
    },
    // At once: a busy child may not get to a microtask for a long time.
    wake: () => sendQueued(begunAtMs, "Another call"),
    batchSize: () => EVENTS_PER_MESSAGE,
    // Only the first recording of each batch gets here.
    scheduleCut(cutNow) {
      begunAtMs = Date.now();
      const delayMs = channel.flushDelayMs?.() ?? CUT_DELAY_MS;
      return delayMs ? setTimer(cutNow, delayMs) : inMicrotask(cutNow);
    },
  });
}

/** In a child: sends what was recorded now, rather than with the next batch. */
export function flushToParent(): void {
  if (parent) cut();
}

/** For a child that is about to end and whose parent has no other way to learn that. */
export function sayGoodbye(): void {
  cut();
  tell({ says: "bye" });
}
