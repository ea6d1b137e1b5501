import type { Definitions, LoadOptions } from "../definitions/model.js";
import type { Severity } from "../diagnostics/diagnostic.js";
import type { Location } from "../diagnostics/source.js";

export interface LintOptions extends LoadOptions {
  requireTags?: boolean;
  /** Checks that run after linting, which `no_lint` may therefore name. */
  laterChecks?: string[];
}

export interface Context extends LintOptions {
  definitions: Definitions;
  today: number;
}

export interface Finding {
  location: Location;
  message: string;
  help?: string;
}

export interface Check<Subject> {
  severity: Severity;
  find(subject: Subject, context: Context): Finding | Finding[] | false | undefined;
}

/** Checks by name. */
export type Checks<Subject> = Record<string, Check<Subject>>;

export const error = <Subject>(find: Check<Subject>["find"]): Check<Subject> => ({ severity: "error", find });
export const warning = <Subject>(find: Check<Subject>["find"]): Check<Subject> => ({
  severity: "warning",
  find,
});
