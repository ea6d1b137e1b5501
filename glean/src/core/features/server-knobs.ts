import { log } from "../ambient.js";
import { inOrder } from "../batching.js";
import { context, type Knobs } from "../context.js";
import { isObject } from "../json.js";
import { IDENTIFIER_PATTERN } from "../metrics/limits.js";
import { submitEventsIfDue } from "../pings/events-ping.js";
import { PING_NAME_PATTERN } from "../pings/options.js";
import type { Run } from "../run.js";
import { sizeBatches } from "../startup.js";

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

function apply(run: Run, config: KnobsConfig): void {
  const rate = config.session_sample_rate;
  context.knobs = {
    metrics_enabled: mergeSwitches(
      context.knobs?.metrics_enabled,
      config.metrics_enabled,
      IDENTIFIER_PATTERN,
    ),
    pings_enabled: mergeSwitches(context.knobs?.pings_enabled, config.pings_enabled, PING_NAME_PATTERN),
    event_threshold: config.event_threshold ?? undefined,
    session_sample_rate: rate == null ? undefined : Math.min(Math.max(rate, 0), 1),
  };
  const { settings } = run;
  run.knobSettings = {
    ...settings,
    maxEvents: config.event_threshold ?? settings.maxEvents,
    // Not among the knobs that pings echo: the schema does not allow it there.
    eventsPingAccelerationFactor:
      config.events_ping_acceleration_factor ?? settings.eventsPingAccelerationFactor,
  };
  sizeBatches(run);
  submitEventsIfDue(run);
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
    inOrder((run) => apply(run, config));
  } catch (error) {
    log("error", "knobs", "The configuration was not applied:", error);
  }
}
