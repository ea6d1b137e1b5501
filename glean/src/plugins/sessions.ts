import { inTurn } from "../core/api/calls.js";
import { defineStoringPlugin, type Host, type Plugin } from "../core/api/plugin.js";
import { report } from "../core/api/toolkit.js";
import { rememberActivity, stayInactiveAfterWakeUp } from "./common/wake-up.js";
import { SessionKeeper } from "./sessions/keeper.js";
import { resolveOptions, type SessionOptions } from "./sessions/options.js";

export type { SessionMode, SessionOptions } from "./sessions/options.js";

const keepers = /* @__PURE__ */ new WeakMap<Host, SessionKeeper>();

/** The call is skipped in a run without the plugin. */
const withKeeper = (call: (keeper: SessionKeeper) => void): void =>
  inTurn((host) => void (keepers.has(host) && call(keepers.get(host)!)));

/** In `manual` mode, starts a session. One that is open ends with the reason `replaced`. */
export function sessionStart(): void {
  withKeeper((keeper) => keeper.startManually());
}

/** In `manual` mode, ends the open session. */
export function sessionEnd(reason?: string): void {
  const isUsable = reason === undefined || typeof reason === "string";
  if (!isUsable) report("invalid_call", "sessions", "The reason must be a string.");
  withKeeper((keeper) => keeper.endManually(isUsable ? reason : undefined));
}

/**
 * Groups events into sessions, marks their start and end with events, and can record only a sample of them.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [sessions({ sessionSampleRate: 0.1 })] });
 */
export default function sessions(options?: SessionOptions): Plugin {
  return defineStoringPlugin("sessions", (host) => {
    const keeper = new SessionKeeper(host, resolveOptions(options));
    keepers.set(host, keeper);
    return {
      starting() {
        stayInactiveAfterWakeUp(host);
        keeper.takeStock(!!host.platform.isResumed);
      },
      refresh: () => host.tasks.isReady && keeper.takeStock(),
      activityChanged(active) {
        rememberActivity(host, active);
        if (active) keeper.activate();
        else keeper.deactivate();
      },
      collectionChanged(enabled) {
        keeper.takeStock();
        if (enabled && host.isActive()) keeper.activate();
      },
      admits: (recording) => !recording.slot.meta.inSession || keeper.admits(recording),
    };
  });
}
