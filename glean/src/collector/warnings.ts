// What is wrong with a ping that is valid: recording errors, and disagreements with the definitions.
import { type Declarations, isBuiltIn } from "./declarations.js";
import { ERROR_PREFIX, eventId, type Payload } from "./payload.js";
import { quote } from "./quote.js";
import { DELETION_PINGS } from "./record.js";

const MAX_WARNINGS_PER_PING = 20;

export const BUILT_IN_PINGS = ["baseline", "events", "health", "metrics", ...DELETION_PINGS];

const RECORDING_ERRORS: Record<string, string> = {
  invalid_value: "was given a value that it does not allow",
  invalid_type: "was given a value of the wrong type",
  invalid_label: "was given a label that is not valid",
  invalid_state: "was used out of order, as when a timer is stopped before it starts",
  invalid_overflow: "was given a value that had to be cut to its limit",
};

/** Sentences for the developer, or nothing if all is well. */
export function findWarnings(ping: string, payload: Payload, declared?: Declarations): string[] | undefined {
  const warnings = new Set<string>();
  const warn = (sentence: string): void => {
    warnings.add(warnings.size < MAX_WARNINGS_PER_PING ? sentence : "There are more warnings than these.");
  };
  checkRecordingErrors(payload, warn);
  if (declared) {
    if (!declared.pings.has(ping) && !BUILT_IN_PINGS.includes(ping)) {
      warn(`The ping ${quote(ping)} is not declared in the definitions.`);
    }
    checkMetrics(payload, declared, warn);
  }
  return warnings.size ? [...warnings] : undefined;
}

function checkRecordingErrors({ metrics }: Payload, warn: (sentence: string) => void): void {
  for (const counter in metrics?.labeled_counter) {
    if (!counter.startsWith(`${ERROR_PREFIX}invalid_`)) continue;
    const error = counter.slice(ERROR_PREFIX.length);
    const meaning = RECORDING_ERRORS[error] ?? "could not be recorded";
    const counts = metrics.labeled_counter[counter] as Record<string, number>;
    for (const [id, count] of Object.entries(counts)) {
      warn(`${quote(id)} ${meaning} (${error}, ${count === 1 ? "once" : `${count} times`}).`);
    }
  }
}

function checkMetrics(payload: Payload, { metrics }: Declarations, warn: (sentence: string) => void): void {
  /** Tells whether the metric is declared with this type. */
  const check = (id: string, type: string): boolean => {
    const declared = metrics.get(id)?.type;
    if (declared === type) return true;
    if (declared) warn(`${quote(id)} is declared as ${declared} but arrived as ${type}.`);
    else if (!isBuiltIn(id)) warn(`The ${type} ${quote(id)} is not declared in the definitions.`);
    return false;
  };

  for (const [section, values] of Object.entries(payload.metrics ?? {})) {
    for (const id in values) check(id, section);
  }
  for (const event of payload.events ?? []) {
    const id = eventId(event);
    if (!check(id, "event")) continue;
    for (const key in event.extra) {
      if (key.startsWith("glean_") || metrics.get(id)?.extraKeys.includes(key)) continue;
      warn(`The event ${quote(id)} has the extra key ${quote(key)}, which is not declared.`);
    }
  }
}
