import { guard } from "./guard.js";
import type { Cell, RecordedEvent, Slot } from "./metrics/slot.js";
import type { PingPayload } from "./pings/payload.js";
import type { Run } from "./run.js";
import type { PendingPing } from "./storage/store.js";
import type { Transport, UploadAnswer } from "./upload/transport.js";

/** Passed in `config.plugins`. Hooks run in the order of that list; one that throws is logged and skipped. */
export interface Plugin {
  readonly name: string;
  /** A ping was assembled and is about to be stored. Changes to `payload` are sent. */
  afterCollection?(payload: PingPayload, pingName: string): void;
  /** Collection was turned on or off, here or by another tab or process. */
  collectionChanged?(enabled: boolean): void;

  /** @internal Set on a plugin that records by itself, so that the `permissions` plugin can veto it. */
  readonly source?: "page_views" | "clicks" | "web_vitals";
  /** @internal During `initialize`. The hook may make the run wait, through `platform.ready`. */
  setUp?(run: Run): void;
  /** @internal In a child, which has no run: the only hook that is called there. */
  setUpChild?(): void;
  /** @internal Storage may be used, and the client's identity has not been read yet. */
  opened?(run: Run): void;
  /** @internal Earlier runs' data is loaded, their application-lifetime values included. */
  starting?(run: Run): void;
  /** @internal The calls made before `initialize` have been applied. */
  started?(run: Run): void;
  /** @internal Before each group of tasks, and so before each upload: read what other writers changed. */
  refresh?(run: Run): void;
  /** @internal */
  activityChanged?(run: Run, active: boolean): void;
  /** @internal `true` keeps a recording out of the store. The hook may also add to an event. */
  withholds?(run: Run, slot: Slot, recording: Cell | RecordedEvent): boolean | void;
  /** @internal `true` if the user has not allowed this metric. For plugins that pass recordings on. */
  forbids?(slot: Slot): boolean;
  /** @internal The ping's entry can still be changed: it is stored next. */
  submitted?(run: Run, ping: PendingPing, reason?: string): void;
  /** @internal The attempt waits for a returned promise, and fails for now if that is rejected. */
  beforeUpload?(run: Run, ping: PendingPing): void | Promise<unknown>;
  /** @internal Replaces the uploader for this ping. */
  uploaderFor?(run: Run, ping: PendingPing): Transport | undefined;
  /** @internal */
  uploaded?(run: Run, ping: PendingPing, answer: UploadAnswer, durationMs: number): void;
  /** @internal */
  discarded?(run: Run, cause: "count_quota" | "size_quota" | "oversized", bytes: number): void;
  /** @internal The run is over: remove listeners and timers. */
  closed?(run: Run): void;
}

/** A platform's own plugins have no name. */
export type Hooks = Omit<Plugin, "name">;

/** @internal Calls `hook` with each plugin, and returns the answers that are not falsy. */
export function askPlugins<Answer>(run: Run, hook: (plugin: Hooks) => Answer | void): Answer[] {
  return run.plugins.map((plugin) => guard(() => hook(plugin))).filter(Boolean) as Answer[];
}
