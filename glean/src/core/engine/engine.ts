// One run, from `initialize` to `shutdown`: the taker of the queue that stores and sends.
import type { Taker, Task } from "../context/context.js";
import { setTaker } from "../context/dispatcher.js";
import { guardHook } from "../context/guard.js";
import { EVENTS_PING_NAME } from "../context/pings.js";
import { CUT_DELAY_MS } from "../context/taking.js";
import { cut, inOrder } from "../metrics/batching.js";
import { saveNow } from "../metrics/saving.js";
import { sharedValue } from "../storage/access.js";
import { type Activity, createActivity } from "./activity.js";
import { type Collection, createCollection } from "./collection.js";
import type { Settings } from "./config.js";
import { earlyRefusal } from "./early-choice.js";
import { createEnding, type Ending } from "./ending.js";
import { type Hooks, subjectOf } from "./hooks.js";
import type { Extension, Host } from "./host.js";
import { createLeftovers, type Leftovers } from "./leftovers.js";
import { createParts, type Parts } from "./parts.js";
import type { Platform } from "./platform.js";
import { safeguards } from "./safeguards.js";
import { screenEvent } from "./screening.js";
import { type ClearWatch, watchForClear } from "./site-clear.js";
import { createStartup, type Startup } from "./startup.js";

/** What a public call's task is given. It holds no state of its own. */
export interface Engine extends Parts {
  readonly collection: Collection;
  readonly activity: Activity;
  readonly leftovers: Leftovers;
  readonly startup: Startup;
  readonly ending: Ending;
}

const MAX_EVENTS_PER_BATCH = 500;

function createHost(applicationId: string, engine: Engine): Host {
  const { settings, platform, tasks, access, stores, client, uploads, timeline, eventsPing } = engine;
  const { activity, leftovers, startup, ending } = engine;
  return {
    applicationId,
    settings,
    queue(task) {
      cut();
      tasks.queue(task);
    },
    holdTasks: tasks.hold,
    holdEvents: engine.holdEvents,
    save: saveNow,
    activate: (active = true) =>
      inOrder(() => {
        activity.set(active);
        uploads.start();
      }, 0),
    suspend() {
      inOrder(() => {
        activity.set(false);
        if (!uploads.isFailing()) uploads.start();
        stores.persist(true);
      }, 0);
      saveNow();
    },
    hurry: tasks.hurry,
    // Before consent, a plugin may keep the run closed or give it another storage.
    withStorage: (work) =>
      tasks.isOpen() && !tasks.isClosed() && access.storage() === platform.storage
        ? access.attempt(work)
        : undefined,
    whenUploadsIdle: uploads.whenIdle,
    onClose: ending.onClose,
    close: ending.close,
    isCollecting: client.isCollecting,
    epoch: client.epoch,
    store: (key) => sharedValue(access, key),
    hasEvents: () => !!eventsPing.gathered(),
    submitEvents: eventsPing.submit,
    retryUploads: uploads.start,
    adoptOrphans: leftovers.adopt,
    takeOver: leftovers.takeOver,
    resume: startup.resume,
    startMs: timeline.startMs,
  };
}

/** `screens` are the plugins that have a `beforeEvent`. */
function createTaker(engine: Engine, screens: Hooks[], clears: ClearWatch): Taker {
  const { platform, tasks, switches, uploads, eventsPing, collection } = engine;
  return {
    engine,
    wake() {
      tasks.noteCall();
      clears.beforeEntry();
      tasks.wake();
    },
    drain: tasks.drain,
    scheduleCut(cutNow) {
      tasks.noteCall();
      if (!tasks.isHurried()) return platform.setTimer(cutNow, CUT_DELAY_MS);
      // No timer will fire. This is for what the host records in its own listeners, after ours.
      void Promise.resolve().then(() => inOrder(() => eventsPing.submit("inactive"), 0));
      return () => {};
    },
    // Only an event that may make a ping due is a reason to hurry.
    eventsPerBatch: (slot) =>
      Math.min(
        slot.pings.includes(EVENTS_PING_NAME) ? eventsPing.threshold() : Infinity,
        MAX_EVENTS_PER_BATCH,
      ),
    beforeCell: clears.afterAllCalls,
    screen(event) {
      clears.afterAllCalls();
      return !screens.length || screenEvent(screens, event);
    },
    isEnabled: switches.isMetricEnabled,
    isWanted: collection.isWanted,
    uploadStatus: uploads.status,
  };
}

export function startEngine(
  applicationId: string,
  wanted: boolean,
  settings: Settings,
  platform: Platform,
): void {
  const refusal = earlyRefusal();
  const hasRefused = refusal && !refusal.isUnclear;
  const parts = createParts(applicationId, wanted && !hasRefused, settings, platform);
  const { tasks, hooks, stores, intake } = parts;
  const collection = createCollection(parts);
  const activity = createActivity(parts);
  const leftovers = createLeftovers(parts, collection);
  const startup = createStartup(parts, collection, leftovers, activity);
  const ending = createEnding(parts, startup, leftovers, activity);
  const engine: Engine = { ...parts, collection, activity, leftovers, startup, ending };
  const host = createHost(applicationId, engine);
  const plugins: (Extension & Hooks)[] = [...platform.extensions, ...settings.plugins];
  const clears = watchForClear(parts, collection);
  const broken: string[] = settings.invalid.filter((name) => name === "plugins" || name === "httpClient");

  setTaker(
    createTaker(
      engine,
      plugins.filter((plugin) => plugin.beforeEvent),
      clears,
    ),
  );
  clears.afterAllCalls();
  if (wanted && refusal?.isLifted) collection.request(true);
  else if (wanted && refusal?.isUnclear) collection.request("unclear");
  for (const plugin of plugins) {
    hooks.add(plugin);
    const added = guardHook(subjectOf(plugin), () => plugin.setUp?.(host, engine) || plugin);
    if (added) hooks.add(added);
    // A part of the platform, or what only records, holds nothing back.
    else if (!plugin.source && !platform.extensions.includes(plugin)) broken.push(subjectOf(plugin));
  }
  hooks.add(safeguards(parts, broken));
  startup.begin(() =>
    tasks.open({
      run: (entry) => (typeof entry === "function" ? (entry as Task<Engine>)(engine) : intake.apply(entry)),
      beforeGroup() {
        clears.afterAllCalls();
        collection.refresh();
      },
      afterGroup: stores.persist,
    }),
  );
}
