import { initialize } from "../core/api/basics.js";
import { hostOfRun } from "../core/api/reach.js";
import { resetDebugOptions } from "../core/context/debug.js";
import { sendProblemsTo } from "../core/context/folding.js";
import { guard } from "../core/context/guard.js";
import { setLink } from "../core/context/queue.js";
import { setStopped, takeAll, takeDroppedCalls } from "../core/context/taking.js";
import { leaveSeat } from "../core/link/copies.js";
import { saveNow } from "../core/metrics/saving.js";
import { enterTestMode, tester, testerIfAny } from "../core/metrics/test-mode.js";
import { markRestart } from "../core/pings/restarts.js";
import { pingSwitches } from "../core/run/choices.js";
import type { Configuration } from "../core/run/config.js";
import { durabilityOn } from "../core/run/durability.js";
import { submitEarlierEvents } from "../core/run/leftovers.js";
import type { WithPluginList } from "../core/run/plugin-list.js";
import { createTestPlatform } from "../platform/test/index.js";
import { createTester } from "../platform/test/tester.js";

/** Any platform's options are accepted, so that a test can pass the application's own configuration. */
export type TestConfiguration = Configuration | (Configuration & Record<string, unknown>);

const storeTester = /* @__PURE__ */ createTester(hostOfRun);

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
    initialize: (enabled) => testInitializeGlean(applicationId, enabled, config),
  });
  const createPlatform = (id: string): ReturnType<typeof createTestPlatform> => {
    if (!stores.has(id)) stores.set(id, new Map());
    return createTestPlatform(stores.get(id)!);
  };
  const options = { serverEndpoint: "http://localhost", ...config };
  leaveSeat();
  guard(() => initialize(createPlatform, [applicationId, uploadEnabled, options], durabilityOn));
  saveNow();
}

/**
 * Forgets all state and debug options, and lets `Glean.initialize` start a real run again.
 * With `clearStores` false, storage stays, as over a restart.
 */
export function testUninitializeGlean(clearStores = true): void {
  // The copy that this one may have joined goes on.
  leaveSeat();
  saveNow();
  // What a test leaves unsent is no problem.
  sendProblemsTo(() => {});
  hostOfRun()?.close();
  if (testerIfAny) enterTestMode(storeTester);
  setLink();
  takeAll();
  takeDroppedCalls();
  setStopped(false);
  resetDebugOptions();
  pingSwitches.clear();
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
  const host = hostOfRun();
  if (!tester() || !host) return;
  saveNow();
  host.timeline.setStart(host.timeline.startMs() + offsetMs, 0);
  markRestart(host.stores, host.timeline);
  submitEarlierEvents(host);
}
