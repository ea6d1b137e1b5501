// From `initialize` until the calls made before it have been applied.
import { report } from "../context/problems.js";
import { enqueueFirst, takeDroppedCalls } from "../context/taking.js";
import { preinitTasksOverflow } from "../generated/gleanError.js";
import { describeApplication } from "../pings/payload.js";
import type { Activity } from "./activity.js";
import type { Collection } from "./collection.js";
import type { Leftovers } from "./leftovers.js";
import type { Parts } from "./parts.js";

export interface Startup {
  /** Keeps the run closed for `step`, which is taken after those before it. Only before `begin`. */
  waitFor(step: () => Promise<unknown> | undefined): void;
  /** Calls `open` once every step is done. */
  begin(open: () => void): void;
  /** The host woke up rather than started: the application's lifetime goes on. */
  resume(startMs: number): void;
  isResumed(): boolean;
  /** The user cannot see the application as it starts. */
  startInactive(): void;
  /** What keeps the run closed is a question to the user, whose answer may never come. */
  setAwaitsUser(awaits: boolean): void;
  awaitsUser(): boolean;
}

export function createStartup(
  parts: Parts,
  collection: Collection,
  leftovers: Leftovers,
  activity: Activity,
): Startup {
  const { settings, platform, tasks, hooks, access, stores, client, uploads, timeline, intake } = parts;
  let { ready, startsInactive } = platform;
  let resumed = false;
  let awaitsUser = false;

  function load(): void {
    access.attempt(() => access.storage().open?.());
    hooks.tell((one) => one.opened?.());
    client.read();
    if (client.isWanted() && !client.id()) client.createId();
    leftovers.adopt();
  }

  function start(): void {
    if (!client.isWanted()) collection.optOut("at_init");
    else if (client.epoch()) collection.forgetFormerIds("at_init");
    // After a wake-up, the stored events are this same run's.
    if (!resumed) timeline.markRestart();
    leftovers.send();
    hooks.tell((one) => one.starting?.());
    if (!resumed && stores.held("application").size) stores.purge(() => false, "application");
    if (client.isCollecting()) stores.annotate("application", ["app"], describeApplication(settings));
    tasks.markReady();
    uploads.start();
    activity.set(!startsInactive);

    const dropped = takeDroppedCalls();
    if (!dropped) return;
    report("recordings_dropped", "core", `${dropped} early calls dropped: too many waited for start-up.`);
    intake.count(preinitTasksOverflow, dropped);
  }

  return {
    waitFor(step) {
      ready = ready ? ready.then(step) : step();
    },
    begin(open) {
      // Two tasks, because the first may hold the queue while a closed tab's data is claimed.
      enqueueFirst(load, start);
      if (ready) ready.then(open, (error) => report("internal_error", "core", "Cannot start:", error));
      else open();
    },
    resume(startMs) {
      resumed = true;
      timeline.setStart(startMs);
    },
    isResumed: () => resumed,
    startInactive: () => void (startsInactive = true),
    setAwaitsUser: (awaits) => void (awaitsUser = awaits),
    awaitsUser: () => awaitsUser,
  };
}
