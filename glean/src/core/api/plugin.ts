// How a built-in plugin is written: as a function from the run's host to its hooks.
import { report } from "../context/problems.js";
import type { Slot, Stamp } from "../context/recordings.js";
import { isStopped } from "../context/taking.js";
import { stampNow } from "../metrics/stamps.js";
import type { Hooks } from "../run/hooks.js";
import type { DurableHost, Extension, Host, Source } from "../run/host.js";
import type { Plugin } from "../run/plugin.js";

export { isStopped as isStopping } from "../context/taking.js";
export { replaceBody } from "../run/bodies.js";
export type { Hooks, WaitingPing } from "../run/hooks.js";
export type { DurableHost, Host } from "../run/host.js";
export { delayStart, holdEvents, recordNow } from "../run/moments.js";
export type { Plugin, PluginEvent } from "../run/plugin.js";

export interface PluginTraits {
  source?: Source;
  /** In a child, which has no run, this is called in place of all else. */
  setUpChild?(): void;
}

/** `setUp` is called anew for each run, so that a configuration can be used more than once. */
export function definePlugin(
  name: string,
  setUp: (host: Host) => Hooks | void,
  traits?: PluginTraits,
): Plugin {
  const plugin: Plugin & Extension<Host> = { name, ...traits, setUp: (host) => ({ name, ...setUp(host) }) };
  return plugin;
}

/** The same for a plugin that needs storage. In a run without any it is a problem, and one that `protects` holds uploads. */
export function defineStoringPlugin(
  name: string,
  setUp: (host: DurableHost) => Hooks | void,
  protects?: boolean,
): Plugin {
  return definePlugin(name, (host) => {
    if (host.store) return setUp(host as DurableHost);
    const text = "This plugin needs storage, which /web/lite does not use.";
    if (protects) throw new Error(text);
    report("invalid_config", name, text);
  });
}

/** Whether the user has allowed this metric, where they are asked. */
export const isAllowed = (host: Host, slot: Slot): boolean =>
  host.hooks.having("allows").every((one) => one.allows!(slot));

/** Whether a call would be collected, for a plugin that passes it on to a second system. By default it is made now. */
export function mayCollect(host: Host, slot: Slot, stamp: Stamp | undefined = stampNow()): boolean {
  // A plugin that cannot be used might have held it back.
  const isHeld = isStopped() || host.settings.invalid.includes("plugins");
  return !isHeld && host.gate.permitsMetric(slot, stamp!) && isAllowed(host, slot);
}
