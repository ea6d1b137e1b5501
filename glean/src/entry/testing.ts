import { monotonicMs } from "../core/ambient.js";
import { saveNow } from "../core/batching.js";
import type { Configuration } from "../core/config.js";
import { context } from "../core/context.js";
import { guard } from "../core/guard.js";
import { markRestart } from "../core/metrics/event-order.js";
import { submitEarlierEvents } from "../core/pings/events-ping.js";
import { close } from "../core/shutdown.js";
import { initialize } from "../core/startup.js";
import { tester } from "../core/test-mode.js";
import { createTestPlatform } from "../platform/test/index.js";
import { storeTester } from "../platform/test/tester.js";

/** Any platform's options are accepted, so that a test can pass the application's own configuration. */
export type TestConfiguration = Configuration | (Configuration & Record<string, unknown>);

/** The storage of each application id. */
const stores = /* @__PURE__ */ new Map<string, Map<string, string>>();

/** Starts the SDK in test mode: nothing is written or sent, unless `config.httpClient` sends it. */
export function testInitializeGlean(
  applicationId: string,
  uploadEnabled = true,
  config?: TestConfiguration,
): void {
  context.tester = storeTester;
  const createPlatform = (id: string): ReturnType<typeof createTestPlatform> => {
    if (!stores.has(id)) stores.set(id, new Map());
    return createTestPlatform(stores.get(id)!);
  };
  guard(() =>
    initialize(createPlatform, applicationId, uploadEnabled, {
      serverEndpoint: "http://localhost",
      ...config,
    }),
  );
  saveNow();
}

/** Forgets all state and debug options. With `clearStores` false, storage stays, as over a restart. */
export function testUninitializeGlean(clearStores = true): void {
  saveNow();
  if (context.run) close(context.run);
  context.tasks = [];
  context.queuedCalls = context.droppedCalls = 0;
  context.stopped = false;
  context.logPings = undefined;
  context.debugHeaders = {};
  context.pingSwitches.clear();
  if (clearStores) stores.clear();
}

/**
 * Gives a test a fresh SDK in test mode, in which `testGetValue` and the other test methods work.
 *
 * @example beforeEach(() => testResetGlean("my-app"));
 */
export function testResetGlean(
  applicationId: string,
  uploadEnabled = true,
  config?: TestConfiguration,
  clearStores = true,
): void {
  testUninitializeGlean(clearStores);
  testInitializeGlean(applicationId, uploadEnabled, config);
}

/** Makes later events those of a run that started `offsetMs` after this one. */
export function testRestartGlean(offsetMs = 60_000): void {
  const { run } = context;
  if (!tester() || !run) return;
  saveNow();
  run.startMs += offsetMs;
  run.startMonotonicMs = monotonicMs();
  markRestart(run);
  submitEarlierEvents(run);
}
