// The parent's side: a child's batch joins the queue like one of its own.
import type { SetTimer } from "../base/clock.js";
import { afterActiveTime } from "../base/time-limit.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import { isQueued } from "../context/taking.js";
import { FLUSH_TIME_LIMIT_MS } from "../engine/ending.js";
import type { Engine } from "../engine/engine.js";
import type { Hooks } from "../engine/hooks.js";
import { passesScreening } from "../metrics/batching.js";
import { runningEngine, withEngine } from "../running.js";
import type { Channel } from "./channel.js";
import { isChild, sendBatch } from "./child.js";
import { decodeBatch, isBatchMessage, type Timeline } from "./decode.js";
import { type BatchMessage, isOurs, type Message, PROTOCOL_VERSION, seal } from "./message.js";
import { childBatchListeners } from "./mirroring.js";

interface Child extends Timeline {
  readonly channel: Channel;
  /** By ticket: what waits for this child's answer. */
  readonly waiters: Map<number, () => void>;
  warned?: boolean;
}

const children = /* @__PURE__ */ new Set<Child>();
let lastTicket = 0;
let optedInAtMs = 0;

function askToFlush(child: Child, ticket: number): void {
  try {
    child.channel.send(seal({ says: "flush", ticket }));
  } catch {
    forget(child);
  }
}

function forget(child: Child): void {
  children.delete(child);
  child.waiters.forEach((waiter) => waiter());
}

/** While collection is off, applying a batch stores nothing. This covers batches that arrive after that. */
const consentWatcher: Hooks = {
  collectionChanged(enabled) {
    if (!enabled) return;
    optedInAtMs = Date.now();
    // A batch that spans the opt-in is dropped whole, so each child should start a new one.
    children.forEach((child) => askToFlush(child, 0));
  },
};

const watchConsent = (engine: Engine): void => engine.hooks.add(consentWatcher);

function warn(child: Child, problem: string): void {
  if (!child.warned) report("child_failed", "child", `A child sent ${problem}, which was ignored.`);
  child.warned = true;
}

function takeBatch(child: Child, message: BatchMessage): void {
  // Setting the clock back must not make everything look older than the opt-in.
  if (Date.now() < optedInAtMs) optedInAtMs = 0;
  const { batch: received, malformed } = decodeBatch(message, child, optedInAtMs);
  if (malformed) warn(child, "a malformed recording");
  // A child may have children of its own.
  if (sendBatch(received, message.begunAtMs)) return;
  const batch = { ...received, events: received.events.filter(passesScreening) };
  childBatchListeners.forEach((listener) => guard(() => listener(batch)));
  withEngine(
    (engine) => {
      watchConsent(engine);
      engine.intake.apply(batch);
    },
    batch.cells.length + batch.events.length || 1,
  );
}

function receive(child: Child, message: Message): void {
  if (message.gleanTelemetry !== PROTOCOL_VERSION) return warn(child, "a message of another SDK version");
  if (message.says === "hello") child.waiters.forEach((_, ticket) => askToFlush(child, ticket));
  else if (message.says === "bye") forget(child);
  else if (message.says === "flushed") child.waiters.get(message.ticket)?.();
  else if (message.says === "batch" && isBatchMessage(message)) takeBatch(child, message);
  else warn(child, "a malformed message");
}

/** Readies the parent for children, who may connect much later. */
export function expectChildren(): void {
  const engine = runningEngine();
  if (engine) watchConsent(engine);
  else if (!isChild() && !isQueued(watchConsent)) withEngine(watchConsent, 0);
}

/** Starts merging what arrives on `channel`. Returns what to call when the child is gone. */
export function addChild(channel: Channel): () => void {
  const child: Child = { channel, waiters: new Map(), latestEventMs: -Infinity };
  channel.listen((data) => guard(() => isOurs(data) && receive(child, data)));
  children.add(child);
  return () => forget(child);
}

/** Resolves once each child has answered or ended, or the time limit has passed. */
export function flushChildren(setTimer: SetTimer): Promise<void> {
  const ticket = ++lastTicket;
  const limitMs = runningEngine()?.settings.flushTimeoutMs ?? FLUSH_TIME_LIMIT_MS;
  const flushOne = (child: Child): Promise<void> =>
    new Promise((resolve) => {
      const finish = (): void => {
        cancelLimit();
        child.waiters.delete(ticket);
        resolve();
      };
      const giveUp = (): void => {
        report("child_failed", "child", "A child did not answer in time. Has it called connectToParent?");
        finish();
      };
      const cancelLimit = afterActiveTime(setTimer, giveUp, limitMs, true);
      child.waiters.set(ticket, finish);
      askToFlush(child, ticket);
    });
  return Promise.all(Array.from(children, flushOne)).then(() => undefined);
}
