import { log } from "../core/ambient.js";
import { inOrder } from "../core/batching.js";
import type { Plugin } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { perRun } from "./common/per-run.js";
import { rememberActivity, stayInactiveAfterWakeUp } from "./common/wake-up.js";
import { SessionKeeper } from "./sessions/keeper.js";
import { resolveOptions, type SessionOptions } from "./sessions/options.js";

export type { SessionMode, SessionOptions } from "./sessions/options.js";

const keepers = /* @__PURE__ */ new WeakMap<Run, SessionKeeper>();

/** In `manual` mode, starts a session. One that is open ends with the reason `replaced`. */
export function sessionStart(): void {
  inOrder((run) => keepers.get(run)?.startManually());
}

/** In `manual` mode, ends the open session. */
export function sessionEnd(reason?: string): void {
  const isUsable = reason === undefined || typeof reason === "string";
  if (!isUsable) log("error", "sessions", "The reason must be a string.");
  inOrder((run) => keepers.get(run)?.endManually(isUsable ? reason : undefined));
}

/**
 * Groups events into sessions, marks their start and end with events, and can record only a sample of them.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [sessions({ sessionSampleRate: 0.1 })] });
 */
export default function sessions(options?: SessionOptions): Plugin {
  return perRun("sessions", (run) => {
    const keeper = new SessionKeeper(run, resolveOptions(options));
    keepers.set(run, keeper);
    return {
      starting() {
        stayInactiveAfterWakeUp(run);
        keeper.takeStock(run.platform.resumed);
      },
      refresh: () => run.ready && keeper.takeStock(),
      activityChanged(_run, active) {
        rememberActivity(run, active);
        if (active) keeper.activate();
        else keeper.deactivate();
      },
      collectionChanged(enabled) {
        keeper.takeStock();
        if (enabled && run.active) keeper.activate();
      },
      withholds: (_run, slot, recording) => !!slot.meta.inSession && !keeper.admits(recording),
    };
  });
}
