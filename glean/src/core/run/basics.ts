// The parts that a run makes first. Each later part is given these, and names in its own type the few that it uses.
import type { Timeline } from "../pings/timeline.js";
import type { Stores } from "../storage/stores.js";
import type { Settings } from "./config.js";
import type { Gate } from "./gate.js";
import type { HookList } from "./hooks.js";
import type { Machine } from "./machine.js";
import type { Tasks } from "./tasks.js";

export interface Basics {
  /** As it appears in upload paths. */
  readonly applicationId: string;
  readonly settings: Settings;
  readonly platform: Machine;
  readonly tasks: Tasks;
  readonly hooks: HookList;
  readonly gate: Gate;
  readonly stores: Stores;
  readonly timeline: Timeline;
}
