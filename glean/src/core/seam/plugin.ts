// How a built-in plugin is written: as a function from its host to its hooks.
import type { SetTimer } from "../base/clock.js";
import type { PingOptions } from "../context/ping-options.js";
import type { Slot } from "../context/recordings.js";
import { isStopped } from "../context/taking.js";
import type { Engine } from "../engine/engine.js";
import type { Hooks } from "../engine/hooks.js";
import type { Extension, Host, Source } from "../engine/host.js";
import type { Exchange, Page } from "../engine/platform.js";
import type { Plugin } from "../engine/plugin.js";
import { capture } from "../metrics/capture.js";
import type { Knobs } from "../pings/switches.js";
import { link, restrictionsOf } from "./link.js";

export type { Hooks, WaitingPing } from "../engine/hooks.js";
export type { Plugin, PluginEvent } from "../engine/plugin.js";

export interface PluginHost extends Host {
  readonly setTimer: SetTimer;
  /** Where `fetch` would keep the process running. */
  readonly exchange?: Exchange;
  /** On the web only. */
  readonly page?: Page;
  /** What records by itself in this run. */
  readonly sources: Source[];

  /** Storage may be used. */
  isOpen(): boolean;
  /** Start-up is over. */
  isReady(): boolean;
  /** `shutdown` has been called. */
  isStopping(): boolean;
  isClosed(): boolean;
  isInTask(): boolean;
  isActive(): boolean;
  /** The host woke up rather than started. */
  isResumed(): boolean;
  /** Within `starting`: the run begins without the user. */
  startInactive(): void;
  knobs(): Knobs | undefined;

  /** Whether the user has allowed this metric. */
  isAllowed(slot: Slot): boolean;
  /** Whether a call made now would be collected, as of this very moment, which tasks may not have reached. */
  mayCollect(slot: Slot): boolean;
  /** Within a task: what `record` records takes effect here, not at the end of the queue. */
  recordNow(record: () => void): void;
  /** Within a task. */
  submit(ping: PingOptions, reason: string): void;
}

export interface PluginTraits {
  source?: Source;
  /** In a child, which has no run, this is called in place of all else. */
  setUpChild?(): void;
}

function extend(host: Host, engine: Engine): PluginHost {
  const { platform, settings, tasks, hooks, client, switches, intake, collection, startup } = engine;
  const sourced = [...platform.extensions, ...(settings.plugins as Extension[])].filter(
    ({ source }) => source,
  );
  const isAllowed = (slot: Slot): boolean => restrictionsOf(engine).every((allows) => allows(slot));
  return {
    ...host,
    setTimer: platform.setTimer,
    exchange: platform.exchange,
    page: platform.page,
    sources: sourced.map(({ source }) => source!),
    isOpen: tasks.isOpen,
    isReady: tasks.isReady,
    isStopping: isStopped,
    isClosed: tasks.isClosed,
    isInTask: tasks.isRunning,
    isActive: engine.activity.isActive,
    isResumed: startup.isResumed,
    startInactive: startup.startInactive,
    knobs: switches.knobs,
    isAllowed,
    mayCollect(slot) {
      const optedOutElsewhere = tasks.isReady() && client.isWanted() && !client.id();
      return (
        collection.isWanted() &&
        !optedOutElsewhere &&
        !isStopped() &&
        !hooks.having("lacksPlugin").length &&
        switches.isMetricEnabled(slot) &&
        isAllowed(slot)
      );
    },
    recordNow(record) {
      for (const entry of capture(record)) {
        if (typeof entry === "function") tasks.queue(entry as () => void);
        else intake.apply(entry);
      }
    },
    submit: engine.submitter.submit,
  };
}

/** `setUp` is called anew for each run, so that a configuration can be used more than once. */
export function definePlugin(
  name: string,
  setUp: (host: PluginHost) => Hooks | void,
  traits?: PluginTraits,
): Plugin {
  const plugin: Plugin & Extension = {
    name,
    ...traits,
    setUp(host, engine) {
      const extended = extend(host, engine as Engine);
      link(extended, engine as Engine);
      return { name, ...setUp(extended) };
    },
  };
  return plugin;
}
