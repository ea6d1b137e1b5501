import type { Location } from "./source.js";

export type Severity = "error" | "warning";

export interface Diagnostic {
  severity: Severity;
  /** Absent for what is wrong with the command line or the options. */
  location?: Location;
  /** The cause. It leaves out the subject, so that repeats of one mistake read the same. */
  message: string;
  /** What to do about it. */
  help?: string;
  /** The id of the metric, ping or category concerned. */
  subject?: string;
  /** The name of the lint check, if one found it. */
  check?: string;
}

export type Located = Diagnostic & { location: Location };

export function errorAt(location: Location, message: string, help?: string, subject?: string): Located {
  return { severity: "error", location, message, help, subject };
}

export function warningOf(message: string, help?: string, location?: Location): Diagnostic {
  return { severity: "warning", location, message, help };
}

export function countErrors(diagnostics: Diagnostic[]): number {
  return diagnostics.filter(({ severity }) => severity === "error").length;
}

/** Thrown where the rest of a file cannot be read. */
export class Unreadable extends Error {
  readonly diagnostic: Located;

  constructor(location: Location, message: string, help?: string) {
    super(message);
    this.diagnostic = errorAt(location, message, help);
  }
}
