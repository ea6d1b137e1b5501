import { isObject } from "../base/json.js";
import { PING_NAME_PATTERN } from "../context/ping-options.js";
import { ignoresOptOut } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { Host } from "../run/host.js";
import { IDENTIFIER_PATTERN } from "../metrics/slot.js";
import type { Knobs } from "../pings/payload.js";
import { inTurn } from "./reach.js";

type Switches = Record<string, boolean>;

interface KnobsConfig extends Knobs {
  events_ping_acceleration_factor?: number;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isSwitches = (value: unknown): boolean =>
  isObject(value) && Object.values(value).every((flag) => typeof flag === "boolean");

const CHECKS: Record<keyof KnobsConfig, (value: unknown) => boolean> = {
  metrics_enabled: isSwitches,
  pings_enabled: isSwitches,
  event_threshold: isCount,
  session_sample_rate: (value) => typeof value === "number",
  events_ping_acceleration_factor: isCount,
};

function parse(json: string): KnobsConfig {
  const config = JSON.parse(json) as Record<string, unknown>;
  if (!isObject(config)) throw new TypeError("it is not an object");
  for (const [key, isValid] of Object.entries(CHECKS)) {
    if (config[key] != null && !isValid(config[key])) throw new TypeError(`${key} has the wrong type`);
  }
  return config;
}

function mergeSwitches(
  old: Switches | undefined,
  given: Switches | undefined,
  name: RegExp,
): Switches | undefined {
  const merged: Switches = Object.assign(Object.create(null), old);
  for (const [key, flag] of Object.entries(given ?? {})) if (name.test(key)) merged[key] = flag;
  return Object.keys(merged).length ? merged : undefined;
}

function apply({ settings, gate, events, platform }: Host, config: KnobsConfig): void {
  const rate = config.session_sample_rate;
  const old = gate.knobs();
  const knobs: Knobs = {
    metrics_enabled: mergeSwitches(old?.metrics_enabled, config.metrics_enabled, IDENTIFIER_PATTERN),
    pings_enabled: mergeSwitches(old?.pings_enabled, config.pings_enabled, PING_NAME_PATTERN),
    event_threshold: config.event_threshold ?? undefined,
    session_sample_rate: rate == null ? undefined : Math.min(Math.max(rate, 0), 1),
  };
  gate.setOverrides({
    knobs,
    ofMetric: (slot) => knobs.metrics_enabled?.[slot.identifier],
    ofPing: (name) => (ignoresOptOut(name) ? undefined : knobs.pings_enabled?.[name]),
  });
  events.setRules({
    maxEvents: config.event_threshold ?? settings.maxEvents ?? platform.limits.maxEvents,
    // Not among the knobs that pings echo: the schema does not allow it there.
    eventsPingAccelerationFactor:
      config.events_ping_acceleration_factor ?? settings.eventsPingAccelerationFactor,
  });
  events.submitIfDue();
}

/**
 * Applies a Server Knobs configuration for the rest of this run. The SDK fetches nothing itself.
 *
 * @example applyServerKnobsConfig('{ "metrics_enabled": { "search.count": false } }');
 */
export function applyServerKnobsConfig(json: string): void {
  if (json === "") return;
  try {
    const config = parse(json);
    inTurn((host) => apply(host, config));
  } catch (error) {
    report("invalid_call", "knobs", "The configuration was not applied:", error);
  }
}
