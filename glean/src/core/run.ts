import type { Settings } from "./config.js";
import type { Batch, Lifetime } from "./metrics/slot.js";
import type { Platform } from "./platform.js";
import type { Hooks } from "./plugin.js";
import type { Journal } from "./storage/journal.js";
import type { Storage } from "./storage/storage.js";
import type { UploadState } from "./upload/scheduler.js";

/** Everything from one `initialize` to its `shutdown`. Only dispatcher tasks change it. */
export interface Run {
  /** As it appears in upload paths. */
  readonly applicationId: string;
  readonly settings: Settings;
  readonly platform: Platform;
  readonly plugins: Hooks[];
  /** What to call when the run ends. */
  readonly cleanUps: (() => void)[];
  /** A plugin may replace it until the run opens. */
  storage: Storage;
  /** When the run began, by the wall clock. It also tells this run's events from other runs'. */
  startMs: number;
  startMonotonicMs: number;

  /** Storage may be touched, and tasks may run. */
  open?: boolean;
  /** A plugin, not the platform, keeps the run from opening. */
  heldByPlugin?: boolean;
  /** Start-up is over. */
  ready?: boolean;
  /** What `shutdown` returned. */
  stopping?: Promise<void>;
  closed?: boolean;
  active?: boolean;
  draining?: boolean;
  /** Things that tasks wait for, unless the host is ending. */
  waits: number;
  /** The host may be gone after this task, so neither tasks nor uploads wait their turn. */
  hurried?: boolean;

  /** Whether the application wants collection, as of the task now running. */
  wanted: boolean;
  /** The same as of the application's latest call, which tasks may not have reached yet. */
  wantedLatest: boolean;
  /** A plugin lacks the user's consent, so no client id is made, whatever the application wants. */
  lacksConsent?: boolean;
  /** Absent while the client has opted out. */
  clientId?: string;
  firstRunDate?: string;
  /** The number of opt-outs so far. Data stored under a lower number must not be used. */
  epoch: number;

  readonly journals: Record<Lifetime, Journal>;
  segmentsWritten: number;
  /** Values that storage refused. */
  readonly unstored: Map<string, string>;
  storageFailed?: boolean;

  readonly upload: UploadState;
  /** Set by a plugin that makes bodies larger after they are stored. */
  fitsPlugins?: (body: string) => boolean;
  /** `events` pings so far, the one at start-up aside. */
  eventsPings: number;
  /** `settings` as Server Knobs have changed them. */
  knobSettings?: Settings;

  // The upper layers, as the dispatcher and the uploader call back into them.
  readonly apply: (batch: Batch) => void;
  readonly refresh: (run: Run) => void;
  readonly persist: (run: Run) => void;
  readonly sendAdopted: (run: Run) => void;
  readonly onUploadsIdle: (run: Run) => void;
}
