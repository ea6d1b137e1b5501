// The parent's side: a child's batch joins the queue like one of its own.
import type { SetTimer } from "../../base/clock.js";
import { afterActiveTime } from "../../base/time-limit.js";
import { context } from "../../context/context.js";
import { guard } from "../../context/guard.js";
import { report } from "../../context/problems.js";
import { enqueue } from "../../context/queue.js";
import type { Stamp } from "../../context/recordings.js";
import { cut } from "../../metrics/batching.js";
import { FLUSH_TIME_LIMIT_MS } from "../../run/ending.js";
import type { Hooks } from "../../run/hooks.js";
import type { Host } from "../../run/host.js";
import type { Channel } from "./channel.js";
import { sendBatch, whenRestamped } from "./child.js";
import { decodeBatch, isBatchMessage, type Timeline } from "./decode.js";
import {
  type BatchMessage,
  isOurs,
  type Message,
  type MessageBody,
  PROTOCOL_VERSION,
  seal,
} from "./message.js";
import { replayCalls } from "./mirroring.js";

interface Child extends Timeline {
  readonly channel: Channel;
  /** By ticket: what waits for this child's answer. */
  readonly waiters: Map<number, () => void>;
  /** The stamp when it connected, and the last that it has been sent. */
  readonly firstStamp?: Stamp;
  toldStamp?: Stamp;
  /** Before that it may not be listening, and the application would get our messages. */
  hasSpoken?: boolean;
  warned?: boolean;
}

const children = /* @__PURE__ */ new Set<Child>();
let lastTicket = 0;

const hostOfRun = (): Host | undefined => context.link?.host as Host | undefined;

function tell(child: Child, body: MessageBody): void {
  try {
    child.channel.send(seal(body));
  } catch {
    forget(child);
  }
}

const askToFlush = (child: Child, ticket: number): void => tell(child, { says: "flush", ticket });

function forget(child: Child): void {
  children.delete(child);
  child.waiters.forEach((waiter) => waiter());
}

function tellStamp(stamp: Stamp | undefined): void {
  if (!stamp) return;
  for (const child of children)
    if (child.hasSpoken && child.toldStamp !== stamp)
      tell(child, { says: "stamp", stamp: (child.toldStamp = stamp) });
}

const stampWatcher: Hooks = { restamped: tellStamp };

/** Keeps the children's stamps current, and returns the present one. A run that starts later is found at their next message. */
function followStamps(): Stamp | undefined {
  hostOfRun()?.hooks.add(stampWatcher);
  whenRestamped(followStamps);
  const stamp = context.link?.stamp?.();
  tellStamp(stamp);
  return stamp;
}

function warn(child: Child, problem: string): void {
  if (!child.warned) report("child_failed", "child", `A child sent ${problem}, which was ignored.`);
  child.warned = true;
}

function takeBatch(child: Child, message: BatchMessage): void {
  cut();
  const stamp = followStamps();
  const { batch: received, malformed } = decodeBatch(message, child, child.firstStamp ?? (stamp && {}));
  if (malformed) warn(child, "a malformed recording");
  // A child may have children of its own.
  if (sendBatch(received, message.begunAtMs)) return;
  const batch = {
    ...received,
    events: received.events.filter((event) => context.link?.screen?.(event) !== false),
  };
  replayCalls(batch);
  cut();
  if (!context.stopped) enqueue(batch, batch.cells.length + batch.events.length || 1);
}

function greet(child: Child): void {
  followStamps();
  child.waiters.forEach((_, ticket) => askToFlush(child, ticket));
}

function receive(child: Child, message: Message): void {
  child.hasSpoken = true;
  if (message.gleanTelemetry !== PROTOCOL_VERSION) return warn(child, "a message of another SDK version");
  if (message.says === "hello") greet(child);
  else if (message.says === "bye") forget(child);
  else if (message.says === "flushed") child.waiters.get(message.ticket)?.();
  else if (message.says === "batch" && isBatchMessage(message)) takeBatch(child, message);
  else warn(child, "a malformed message");
}

/** Starts merging what arrives on `channel`. Returns what to call when the child is gone. */
export function addChild(channel: Channel): () => void {
  const child: Child = { channel, waiters: new Map(), latestEventMs: -Infinity, firstStamp: followStamps() };
  channel.listen((data) => guard(() => isOurs(data) && receive(child, data)));
  children.add(child);
  return () => forget(child);
}

/** Resolves once each child has answered or ended, or the time limit has passed. */
export function flushChildren(setTimer: SetTimer): Promise<void> {
  const ticket = ++lastTicket;
  const limitMs = hostOfRun()?.settings.flushTimeoutMs ?? FLUSH_TIME_LIMIT_MS;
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
