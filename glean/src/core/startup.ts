import { setActive } from "./activity.js";
import { explained, log, logInvalid, monotonicMs } from "./ambient.js";
import { cut } from "./batching.js";
import { createClientId, isCollecting, readClient } from "./client.js";
import { optOut, refresh } from "./collection.js";
import { type Configuration, resolveSettings } from "./config.js";
import { context } from "./context.js";
import { dispatchFor } from "./dispatcher.js";
import { preinitTasksOverflow } from "./generated/gleanError.js";
import { applyBatch } from "./metrics/apply.js";
import { markRestart } from "./metrics/event-order.js";
import { countOwn, storeAnnotation } from "./metrics/values.js";
import { eventThreshold, submitEarlierEvents, submitEventsIfDue } from "./pings/events-ping.js";
import { describeApplication } from "./pings/payload.js";
import type { Platform, PlatformFactory } from "./platform.js";
import { askPlugins } from "./plugin.js";
import type { Run } from "./run.js";
import { attempt } from "./storage/access.js";
import { createJournal, persist } from "./storage/journal.js";
import { adoptOrphans } from "./storage/writers.js";
import { enforceQuota, removeStrayBodies } from "./upload/outbox.js";
import { createUploadState, startUploads } from "./upload/scheduler.js";

const MAX_EVENTS_PER_BATCH = 500;

function createRun(applicationId: string, wanted: boolean, config: Configuration, platform: Platform): Run {
  const settings = resolveSettings(config, platform);
  const run: Run = {
    applicationId,
    settings,
    platform,
    plugins: [...platform.plugins, ...(settings.plugins ?? [])],
    cleanUps: [],
    storage: platform.storage,
    startMs: Date.now(),
    startMonotonicMs: monotonicMs(),
    waits: 0,
    wanted,
    wantedLatest: wanted,
    epoch: 0,
    journals: {
      user: createJournal("user"),
      application: createJournal("application"),
      ping: createJournal("ping"),
    },
    segmentsWritten: 0,
    unstored: new Map(),
    upload: createUploadState(),
    eventsPings: 0,
    apply: (batch) => applyBatch(run, batch),
    refresh,
    persist,
    sendAdopted: sendLeftovers,
    onUploadsIdle: submitEventsIfDue,
  };
  return run;
}

/** Sets how many events may wait for the flush timer, from the threshold now in force. */
export function sizeBatches(run: Run): void {
  context.eventsPerBatch = Math.min(eventThreshold(run), MAX_EVENTS_PER_BATCH);
}

function sendLeftovers(run: Run): void {
  removeStrayBodies(run);
  submitEarlierEvents(run);
  enforceQuota(run);
  startUploads(run);
}

function load(run: Run): void {
  attempt(run, () => run.storage.open?.());
  askPlugins(run, (plugin) => plugin.opened?.(run));
  readClient(run);
  if (run.wanted && !run.clientId) createClientId(run);
  adoptOrphans(run);
}

function start(run: Run): void {
  if (!run.wanted) optOut(run, "at_init");
  markRestart(run);
  sendLeftovers(run);
  askPlugins(run, (plugin) => plugin.starting?.(run));
  if (!run.platform.resumed) {
    const journal = run.journals.application;
    journal.outdated = journal.store.pings.size > 0;
    journal.store.pings.clear();
  }
  if (isCollecting(run)) storeAnnotation(run, "application", ["app"], describeApplication(run));
  run.ready = true;
  sizeBatches(run);
  startUploads(run);
  setActive(run, !run.platform.startsInactive);
}

function finishStarting(run: Run): void {
  const { droppedCalls } = context;
  if (droppedCalls) {
    context.droppedCalls = 0;
    log("warn", "core", `${droppedCalls} early calls dropped`);
    countOwn(run, preinitTasksOverflow, droppedCalls);
  }
  askPlugins(run, (plugin) => plugin.started?.(run));
}

export function initialize<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
  applicationId: string,
  uploadEnabled: boolean,
  config?: Config,
): void {
  if (context.run) return log("warn", "core", explained("Already initialized", "this call is ignored"));
  if (typeof applicationId !== "string" || !applicationId || typeof uploadEnabled !== "boolean") {
    return logInvalid("core", "initialize call", "it needs an application id and a boolean");
  }
  const id = applicationId.replace(/[^a-z\d]+/gi, "-").toLowerCase();
  const options = config ?? ({} as Config);
  const platform = createPlatform(id, options);
  cut();
  context.stopped = !platform;
  if (!platform) {
    context.tasks = [];
    return;
  }

  const run = (context.run = createRun(id, uploadEnabled, options, platform));
  context.setTimer = platform.setTimer;
  context.tasks.unshift(load, start);
  askPlugins(run, (plugin) => plugin.setUp?.(run));
  const open = (): void => {
    run.open = true;
    dispatchFor(run, finishStarting);
  };
  if (platform.ready) platform.ready.then(open, (error) => log("error", "core", error));
  else open();
}
