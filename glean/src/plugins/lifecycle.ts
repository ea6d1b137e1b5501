import * as builtInPings from "./lifecycle/generated/pings.js";
import { defineStoringPlugin, type Hooks, type Plugin, type DurableHost } from "../core/api/plugin.js";
import type { PingOptions } from "../core/api/toolkit.js";
import { rememberActivity, stayInactiveAfterWakeUp } from "./common/wake-up.js";
import { trackActivity } from "./lifecycle/baseline.js";
import { scheduleMetricsPing } from "./lifecycle/metrics-schedule.js";
import { monitorSdk } from "./lifecycle/sdk-metrics.js";

function createHooks(host: DurableHost): Hooks {
  const monitor = monitorSdk(host);
  const submitter = (create: () => { options?: PingOptions }) => {
    const { options } = create();
    return (reason: string): void => {
      host.pings.submit(options!, reason);
      monitor.countSubmitted();
    };
  };
  const activity = trackActivity(host, submitter(builtInPings.baseline));
  const schedule = scheduleMetricsPing(host, submitter(builtInPings.metrics));
  const submitHealth = submitter(builtInPings.health);
  // A wake-up of an extension's background is not a start of the application.
  const isStart = (): boolean => !host.platform.isResumed;

  // After the calls that were made before `initialize`.
  host.queue(() => {
    if (!isStart()) return;
    monitor.recordStart();
    submitHealth("pre_init");
  });
  host.onClose(() => {
    schedule.stop();
    monitor.recordShutdownWait();
  });
  return {
    starting() {
      stayInactiveAfterWakeUp(host);
      monitor.surveyStorage();
      if (host.isCollecting()) schedule.start();
      if (isStart()) activity.reportDirtyExit();
    },
    activityChanged(active) {
      rememberActivity(host, active);
      if (active) activity.begin();
      else activity.end();
    },
    collectionChanged(enabled) {
      if (!enabled) return schedule.stop();
      schedule.start();
      if (host.isActive()) activity.mark();
    },
    refresh: monitor.noticeShutdown,
    submitted: (ping) => monitor.noteSubmitted(ping.name),
    uploaded: monitor.recordUpload,
    discarded: monitor.recordDiscard,
  };
}

/**
 * Sends the built-in `baseline`, `metrics` and `health` pings, and records the SDK's own metrics.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [lifecycle()] });
 */
export default function lifecycle(): Plugin {
  return defineStoringPlugin("lifecycle", createHooks);
}
