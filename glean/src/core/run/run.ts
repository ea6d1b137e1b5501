// One run, from `initialize` to `shutdown`. It creates the parts, connects them, and links the queue to them.
import { EVENTS_PING_NAME } from "../context/pings.js";
import { createTasks } from "./tasks.js";
import { createHookList, type Hooks, subjectOf } from "./hooks.js";
import { COLLECTION, createAuthority } from "../authority/authority.js";
import { guardHook } from "../context/guard.js";
import { report, sentence } from "../context/problems.js";
import { setLink } from "../context/queue.js";
import { CUT_DELAY_MS, handOver, takeAll, takeDroppedCalls } from "../context/taking.js";
import { createIntake } from "./intake.js";
import { cut, inOrder } from "../metrics/batching.js";
import { createStores } from "../storage/stores.js";
import { createChoices } from "./choices.js";
import { createGate } from "./gate.js";
import { createDelivery, type Delivery } from "./delivery.js";
import { createEnding } from "./ending.js";
import { createTimeline } from "../pings/timeline.js";
import { screenEvent } from "./screening.js";
import { advice } from "../context/advice.js";
import type { Entry, Task } from "../context/context.js";
import type { Batch, Stamp } from "../context/recordings.js";
import type { Basics } from "./basics.js";
import type { Settings } from "./config.js";
import type { DurabilityFactory } from "./durability.js";
import type { DurableHost, Extension, Host } from "./host.js";
import type { BarePlatform } from "./platform.js";

const MAX_EVENTS_PER_BATCH = 500;

/** Without `createDurability`, the run has no client id, and nothing outlasts it. */
export function startRun(
  applicationId: string,
  settings: Settings,
  platform: BarePlatform,
  createDurability?: DurabilityFactory,
): void {
  const early = takeAll();
  const plugins: (Extension & Hooks)[] = [...platform.extensions, ...settings.plugins];
  const screens = plugins.filter((plugin) => plugin.beforeEvent);
  /** The options and plugins that cannot be used, and might have held something back. */
  const broken: string[] = settings.invalid.filter((name) => name === "plugins" || name === "httpClient");
  /** Whatever earlier runs have left is in the stores. */
  let isLoaded = false;
  let needsSweep = false;
  let wasCollecting: boolean | undefined;
  let isActive = false;

  const hooks = createHookList();
  const tasks = createTasks(beforeGroup, run, () => durable?.persist());
  const authority = createAuthority((hasEnded) => {
    if (hasEnded && !needsSweep) {
      needsSweep = true;
      tasks.queue();
    }
    hooks.tell("restamped", authority.stamp());
  });
  const gate = createGate(authority);
  const durable = createDurability?.(authority, gate, tasks, hooks);
  const stores = createStores(durable ?? platform.backing!);
  const timeline = createTimeline(settings.enableEventTimestamps !== false);
  const basics: Basics = { applicationId, settings, platform, tasks, hooks, gate, stores, timeline };
  const delivery = createDelivery(basics, () => !tasks.isReady || broken.length, durable);
  const { outbox, uploads, events } = delivery;
  const intake = createIntake(basics, events.submitIfDue);

  const isCollecting = (stamp = authority.stamp()): boolean =>
    authority.permits(stamp, [COLLECTION]) && (!durable || !!durable.client.id());

  /** Housekeeping: the gate lets none of this out, whether or not it has been deleted. */
  function sweep(): void {
    stores.purge((record) => gate.keeps(record));
    for (const ping of outbox.pings) {
      if (!gate.keepsPing(ping)) hooks.tell("salvage", ping);
      if (!gate.keepsPing(ping)) outbox.remove(ping);
    }
  }

  function sweepIfDue(): boolean {
    if (!needsSweep) return false;
    sweep();
    needsSweep = false;
    tasks.queue(() => uploads.start(true));
    return true;
  }

  /** Before each entry: the stores, storage and the plugins catch up with the user's choices. */
  function settle(): void {
    if (!isLoaded) return;
    durable?.settle(sweepIfDue);
    sweepIfDue();
    const hasEnded = !authority.permits(gate.storedStamp(), [COLLECTION]);
    gate.swept();
    if (hasEnded) announce(false);
    announce(isCollecting());
  }

  function announce(enabled: boolean): void {
    if (wasCollecting === enabled) return;
    wasCollecting = enabled;
    if (tasks.isReady) hooks.tell("collectionChanged", enabled);
  }

  function beforeGroup(): void {
    durable?.beforeGroup();
    settle();
    hooks.tell("refresh");
  }

  function run(entry: Entry): void {
    if ("replay" in entry) return entry.replay();
    settle();
    apply(entry);
  }

  function apply(entry: Batch | Task): void {
    const work = (): void => ("run" in entry ? entry.run(host as never, entry.stamp) : intake.apply(entry));
    if (entry.scope) entry.scope.within(host as never, work, entry as Batch);
    else work();
  }

  function setActive(active: boolean): void {
    if (isActive !== active) {
      isActive = active;
      hooks.tell("activityChanged", active);
    }
    if (!active) events.submit("inactive");
  }

  function start(): void {
    isLoaded = true;
    settle();
    const dropped = takeDroppedCalls();
    durable?.start(dropped);
    tasks.isReady = true;
    uploads.start();
    setActive(!platform.startsInactive);
    if (dropped)
      report(
        "recordings_dropped",
        "core",
        sentence(`${dropped} early calls dropped`, advice("too many waited for start-up")),
      );
  }

  const host: Host & Delivery & Basics = {
    ...basics,
    ...delivery,
    ...createEnding(basics, delivery, () => setActive(false), settle, durable),
    platform,
    choices: createChoices(basics, authority, uploads, durable),
    apply,
    intake,
    isCollecting,
    isActive: () => isActive,
    setActive,
    queue(task) {
      cut();
      tasks.queue(task);
    },
  };

  setLink({
    host,
    stamp(): Stamp {
      // A task has just looked.
      if (!tasks.isRunning) durable?.refresh();
      return authority.stamp();
    },
    wake: platform.bind?.(tasks.wake) ?? tasks.wake,
    drain: tasks.drain,
    scheduleCut(cutNow) {
      if (!tasks.isHurried) return platform.setTimer(cutNow, CUT_DELAY_MS);
      // No timer will fire. This is for what the host records in its own listeners, after ours.
      void Promise.resolve().then(() => inOrder(() => events.submit("inactive"), 0));
      return () => {};
    },
    // Only an event that may make a ping due is a reason to hurry.
    batchSize: (slot) =>
      Math.min(slot.pings.includes(EVENTS_PING_NAME) ? events.threshold() : Infinity, MAX_EVENTS_PER_BATCH),
    screen: (event) => !screens.length || screenEvent(screens, event),
    gate,
    uploadStatus: uploads.status,
  });
  durable?.connect(host, sweep, settle);
  tasks.queue(start);
  handOver(early);

  for (const plugin of plugins) {
    hooks.add(plugin);
    const added = guardHook(subjectOf(plugin), () => plugin.setUp?.(host as DurableHost) || plugin);
    if (added) hooks.add(added);
    // A part of the platform, or what only records, holds nothing back.
    else if (!plugin.source && !platform.extensions.includes(plugin)) broken.push(subjectOf(plugin));
  }
  if (broken.length) report("invalid_config", "config", `Uploads are held: cannot use ${broken.join(", ")}.`);
  if (broken.some((name) => name !== "httpClient")) settings.invalid.push("plugins");

  const { ready } = platform;
  if (ready) ready.then(tasks.open, (error) => report("internal_error", "core", "Cannot start:", error));
  else tasks.open();
}
