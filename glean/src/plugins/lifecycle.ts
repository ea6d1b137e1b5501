import { isCollecting } from "../core/client.js";
import * as builtInPings from "../core/generated/pings.js";
import type { PingOptions } from "../core/pings/options.js";
import { submitPing } from "../core/pings/submit.js";
import type { Hooks, Plugin } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { perRun } from "./common/per-run.js";
import { rememberActivity, stayInactiveAfterWakeUp } from "./common/wake-up.js";
import { trackActivity } from "./lifecycle/baseline.js";
import { scheduleMetricsPing } from "./lifecycle/metrics-schedule.js";
import { monitorSdk } from "./lifecycle/sdk-metrics.js";

function createHooks(run: Run): Hooks {
  const monitor = monitorSdk(run);
  const submitter = (create: () => { options?: PingOptions }) => {
    const { options } = create();
    return (reason: string): void => {
      submitPing(run, options!, reason);
      monitor.countSubmitted();
    };
  };
  const activity = trackActivity(run, submitter(builtInPings.baseline));
  const schedule = scheduleMetricsPing(run, submitter(builtInPings.metrics));
  const submitHealth = submitter(builtInPings.health);
  // A wake-up of an extension's background is not a start of the application.
  const isStart = (): boolean => !run.platform.resumed;

  return {
    starting() {
      stayInactiveAfterWakeUp(run);
      monitor.surveyStorage();
      if (isCollecting(run)) schedule.start();
      if (isStart()) activity.reportDirtyExit();
    },
    started() {
      if (!isStart()) return;
      monitor.recordStart();
      submitHealth("pre_init");
    },
    activityChanged(_run, active) {
      rememberActivity(run, active);
      if (active) activity.begin();
      else activity.end();
    },
    collectionChanged(enabled) {
      if (!enabled) return schedule.stop();
      schedule.start();
      if (run.active) activity.mark();
    },
    refresh: monitor.noticeShutdown,
    submitted: (_run, ping) => monitor.noteSubmitted(ping.name),
    uploaded: (_run, _ping, answer, durationMs) => monitor.recordUpload(answer, durationMs),
    discarded: (_run, cause, bytes) => monitor.recordDiscard(cause, bytes),
    closed() {
      schedule.stop();
      monitor.recordShutdownWait();
    },
  };
}

/**
 * Sends the built-in `baseline`, `metrics` and `health` pings, and records the SDK's own metrics.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [lifecycle()] });
 */
export default function lifecycle(): Plugin {
  return perRun("lifecycle", createHooks);
}
