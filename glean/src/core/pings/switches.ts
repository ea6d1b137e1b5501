// Which metrics and pings record: by their definitions, `setEnabled`, the user's choice and Server Knobs.
import type { Client } from "../client/client.js";
import { ignoresOptOut, knownPings, switchOf } from "../context/pings.js";
import type { Slot } from "../context/recordings.js";

/** The part of a Server Knobs configuration that pings echo. */
export interface Knobs {
  metrics_enabled?: Record<string, boolean>;
  pings_enabled?: Record<string, boolean>;
  event_threshold?: number;
  session_sample_rate?: number;
}

export interface Switches {
  isMetricEnabled(slot: Slot): boolean;
  /** A ping that has not been constructed counts as enabled, because modules may load late. */
  isPingEnabled(name: string): boolean;
  knobs(): Knobs | undefined;
  setKnobs(knobs: Knobs): void;
}

export function createSwitches(client: Client): Switches {
  let knobs: Knobs | undefined;
  return {
    isMetricEnabled: (slot) => knobs?.metrics_enabled?.[slot.identifier] ?? !slot.meta?.disabled,
    isPingEnabled(name) {
      const ownFlag = switchOf(name) ?? knownPings().get(name)?.enabled !== false;
      return ignoresOptOut(name)
        ? ownFlag
        : client.isCollecting() && (knobs?.pings_enabled?.[name] ?? ownFlag);
    },
    knobs: () => knobs,
    setKnobs: (given) => void (knobs = given),
  };
}
