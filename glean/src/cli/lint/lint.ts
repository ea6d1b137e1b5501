import { now } from "../definitions/expiry.js";
import { type Definitions, locate, locateEntry, type Metric, type Ping } from "../definitions/model.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { describeLocation } from "../diagnostics/source.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { type Checks, type Context, type LintOptions, warning } from "./check.js";
import { MANDATORY_CHECKS, PING_CHECKS } from "./common-checks.js";
import { METRIC_CHECKS, REFERENCE_CHECKS } from "./metric-checks.js";

const GENERIC_CATEGORIES = ["metrics", "events"];

/** What a metric's `no_lint` may hold. COMMON_PREFIX is retired, but still in many files. */
const SILENCEABLE = [
  ...Object.keys({ ...METRIC_CHECKS, ...REFERENCE_CHECKS }),
  ...["CATEGORY_GENERIC", "NAME_TOO_SIMILAR", "UNUSED_NO_LINT", "UNKNOWN_LINT", "COMMON_PREFIX"],
];

const NO_LINT_CHECKS: Checks<Metric> = {
  UNUSED_NO_LINT: warning((metric, context) =>
    metric.no_lint
      .filter(
        (name) =>
          Object.hasOwn(METRIC_CHECKS, name) &&
          ![METRIC_CHECKS[name]!.find(metric, context) || []].flat().length,
      )
      .map((name) => ({
        location: locateEntry(metric, "no_lint", name),
        message: `no_lint names ${name}, which would not be reported`,
        help: "remove it",
      })),
  ),

  UNKNOWN_LINT: warning((metric, { laterChecks = [] }) => {
    const unknown = metric.no_lint.filter(
      (name) => !SILENCEABLE.includes(name) && !laterChecks.includes(name),
    );
    if (!unknown.length) return false;
    return {
      location: locateEntry(metric, "no_lint", unknown[0]!),
      message: `no_lint names ${listOf(unknown.map(quote), "and")}, which the linter cannot silence on a metric`,
      help: didYouMean(unknown[0]!, SILENCEABLE),
    };
  }),
};

function runChecks<Item extends Metric | Ping>(
  items: Item[],
  checks: Checks<Item>,
  context: Context,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const all = Object.entries({ ...checks, ...MANDATORY_CHECKS } as Checks<Item>);
  for (const [check, { severity, find }] of all) {
    const isMandatory = check in MANDATORY_CHECKS;
    items.forEach((item) => {
      const found = (isMandatory || !item.no_lint.includes(check)) && find(item, context);
      if (!found || (Array.isArray(found) && !found.length)) return;
      for (const finding of [found].flat())
        diagnostics.push({ severity, check, subject: item.id, ...finding });
    });
  }
  return diagnostics;
}

function similarNames(metrics: Metric[]): Diagnostic[] {
  const check = "NAME_TOO_SIMILAR";
  const seen = new Map<string, Metric>();
  return metrics
    .filter((metric) => !metric.no_lint.includes(check))
    .flatMap((metric): Diagnostic[] => {
      const letters = metric.id.replace(/[._]/g, "");
      const earlier = seen.get(letters);
      seen.set(letters, earlier ?? metric);
      if (!earlier) return [];
      const message = `the id differs from ${earlier.id} only in punctuation`;
      return [
        {
          severity: "warning",
          check,
          subject: metric.id,
          location: locate(metric),
          message,
          help: "rename one",
        },
      ];
    });
}

function genericCategories({ categories }: Definitions, metrics: Metric[]): Diagnostic[] {
  const check = "CATEGORY_GENERIC";
  return GENERIC_CATEGORIES.filter(
    (name) =>
      categories.has(name) &&
      !metrics.some(({ group, no_lint }) => group === name && no_lint.includes(check)),
  ).map((name) => ({
    severity: "error",
    check,
    subject: name,
    location: categories.get(name)!.locate([name], "key"),
    message: "the name says nothing about the category",
    help: "name it after the part of the product that it measures",
  }));
}

function redefinitions(definitions: Definitions): Diagnostic[] {
  return definitions.redefinitions.map(({ level, subject, name, location, earlier, refused }) => ({
    severity: refused ? "error" : "warning",
    check: `REDEFINED_${level.toUpperCase()}`,
    subject,
    location,
    message: `${quote(name)} is written twice, so its earlier definition is lost`,
    help: `that one is at ${describeLocation(earlier)}`,
  }));
}

/** The findings of all lint checks. */
export function lint(definitions: Definitions, options: LintOptions = {}): Diagnostic[] {
  const context = { ...options, definitions, today: now() };
  const metrics = [...definitions.metrics.values()];
  return [
    ...redefinitions(definitions),
    ...genericCategories(definitions, metrics),
    ...runChecks(metrics, { ...METRIC_CHECKS, ...REFERENCE_CHECKS, ...NO_LINT_CHECKS }, context),
    ...similarNames(metrics),
    ...runChecks([...definitions.pings.values()], PING_CHECKS, context),
  ];
}
