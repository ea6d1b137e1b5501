import type { Metric } from "../definitions/model.js";
import type { Mapping } from "../definitions/yaml/document.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Location } from "../diagnostics/source.js";

/** One entry of a legacy file. */
export interface Probe {
  /** Empty for a histogram. */
  category: string;
  name: string;
  fields: Mapping;
}

/** A metric that stands for a probe, before it has its final name and the fields that all metrics share. */
export interface Draft {
  category: string;
  name: string;
  fields: Partial<Metric> & Pick<Metric, "type">;
  mirror: string;
  /** What the legacy definition did not say, and a person should check. */
  guesses: string[];
}

/** Thrown, with the reason, for a probe that has no metric. */
export class Unconvertible extends Error {}

export type Verdict = "GUESSED" | "NOT_CONVERTED" | "NOT_MIRRORED";

export function remark(
  check: Verdict | undefined,
  location: Location,
  subject: string,
  message: string,
): Diagnostic {
  return { severity: "warning", check, location, subject, message };
}

/** The shortest `telemetry_mirror` that the format allows. */
export const MIN_MIRROR_CHARACTERS = 6;

export const scalarMirror = (id: string): string => id.toUpperCase().replaceAll(".", "_");
