import { resetDebugOptions } from "../core/context/debug.js";
import { setTaker } from "../core/context/dispatcher.js";
import { sendProblemsTo } from "../core/context/folding.js";
import { guard } from "../core/context/guard.js";
import { resetSwitches } from "../core/context/pings.js";
import { setStopped, takeAll, takeDroppedCalls } from "../core/context/taking.js";
import type { Configuration } from "../core/engine/config.js";
import type { WithPluginList } from "../core/engine/plugin-list.js";
import { initialize } from "../core/glean.js";
import { saveNow } from "../core/metrics/saving.js";
import { enterTestMode, tester, testerIfAny } from "../core/metrics/test-mode.js";
import { runningEngine } from "../core/running.js";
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
  config?: TestConfiguration | WithPluginList<Configuration>,
): void {
  enterTestMode({
    ...storeTester,
    // After a `shutdown`, the application's own configuration would store and send for real.
    initialize: (_platform, _id, enabled) => testInitializeGlean(applicationId, enabled, config),
  });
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

/**
 * Forgets all state and debug options, and lets `Glean.initialize` start a real run again.
 * With `clearStores` false, storage stays, as over a restart.
 */
export function testUninitializeGlean(clearStores = true): void {
  saveNow();
  // What a test leaves unsent is no problem.
  sendProblemsTo(() => {});
  runningEngine()?.ending.close();
  if (testerIfAny()) enterTestMode(storeTester);
  setTaker(undefined);
  takeAll();
  takeDroppedCalls();
  setStopped(false);
  resetDebugOptions();
  resetSwitches();
  sendProblemsTo();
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
  config?: TestConfiguration | WithPluginList<Configuration>,
  clearStores = true,
): void {
  testUninitializeGlean(clearStores);
  testInitializeGlean(applicationId, uploadEnabled, config);
}

/** Makes later events those of a run that started `offsetMs` after this one. */
export function testRestartGlean(offsetMs = 60_000): void {
  const engine = runningEngine();
  if (!tester("testRestartGlean") || !engine) return;
  const { timeline, eventsPing } = engine;
  saveNow();
  timeline.setStart(timeline.startMs() + offsetMs, 0);
  timeline.markRestart();
  eventsPing.submitEarlier(timeline.startMs());
}
