// Holds a card against the definitions, so that what would fail on the page fails in the linter.
import { type Condition, readCondition, readSteps } from "../../collector/analysis/conditions.js";
import { DIMENSION_TYPES } from "../../collector/analysis/dimension-sql.js";
import { splitDimension } from "../../collector/analysis/dimensions.js";
import { FLAG_NAMES, type Wording } from "../../collector/analysis/flags.js";
import { KINDS } from "../../collector/analysis/kinds.js";
import { findMisfit } from "../../collector/analysis/misfit.js";
import { readQuestion } from "../../collector/analysis/question.js";
import type { BoardCard } from "../../collector/boards/board.js";
import { questionOf } from "../../collector/card.js";
import { isBuiltIn } from "../../collector/declarations.js";
import { BUILT_IN_PINGS } from "../../collector/warnings.js";
import { identificationsOf } from "../definitions/identifies.js";
import type { Definitions, Metric } from "../definitions/model.js";
import type { Path } from "../definitions/yaml/document.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { checkAlert, checkMeasures } from "./check-alert.js";
import { type Finding, inCardsWords, mistakeIn } from "./finding.js";

export function checkCard(card: BoardCard, definitions: Definitions): Finding[] {
  const unreadable = checkWording(questionOf(card));
  if (unreadable.length) return unreadable;
  const metric = definitions.metrics.get(card.what);
  const misfit = findMisfit(readQuestion(questionOf(card)), metric?.type);
  if (misfit) {
    const { flag, at, message } = misfit;
    // One entry of a list may hold several values, with commas between them.
    const isEntry = at !== undefined && (flag !== "by" || !card.by!.join("").includes(","));
    return [{ path: isEntry ? [flag, at] : [flag], message: inCardsWords(message) }];
  }
  // A mistake in a metrics file leaves its metrics out, and their names are not wrong for that.
  const names = countErrors(definitions.diagnostics) ? [] : checkNames(card, definitions);
  return [...names, ...checkMeasures(card, metric), ...checkAlert(card, metric)];
}

/** Each flag is read alone first, so that a mistake is shown where it is written. */
function checkWording(wording: Wording): Finding[] {
  const least = { what: wording.what, ...(wording.what === "funnel" && { steps: "any" }) };
  const alone = FLAG_NAMES.flatMap((flag) => {
    const value = wording[flag];
    if (value === undefined || flag === "compare") return [];
    const read = (path: Path, one: unknown): Finding[] =>
      mistakeIn(path, () => readQuestion({ ...least, [flag]: one }));
    return Array.isArray(value) ? value.flatMap((item, at) => read([flag, at], [item])) : read([flag], value);
  });
  return alone.length ? alone : mistakeIn(["what"], () => readQuestion(wording));
}

function unknown(path: Path, noun: string, name: string, known: string[]): Finding[] {
  if (known.includes(name)) return [];
  const help =
    didYouMean(name, known) ?? (known.length && known.length <= 8 ? `use ${listOf(known)}` : undefined);
  return [{ path, message: `there is no ${noun} ${quote(name)}`, help }];
}

function checkNames(card: BoardCard, definitions: Definitions): Finding[] {
  const { metrics, pings } = definitions;
  const all = [...metrics.values()];
  const findMetric = (
    path: Path,
    name: string,
    noun: string,
    types?: string[],
    others: string[] = [],
  ): Finding[] => {
    if (isBuiltIn(name) || others.includes(name)) return [];
    const type = metrics.get(name)?.type;
    if (type && types && !types.includes(type))
      return [{ path, message: `${name} is a ${type}, and so no ${noun}` }];
    if (metrics.size) return unknown(path, noun, name, [...others, ...metrics.keys()]);
    const help = didYouMean(name, others) ?? "name the metrics file too";
    return [
      {
        path,
        severity: "warning",
        message: `${quote(name)} could not be checked, since no metric is defined`,
        help,
      },
    ];
  };
  const pingNames = [
    ...new Set([...BUILT_IN_PINGS, ...pings.keys(), ...all.flatMap((metric) => metric.send_in_pings)]),
  ];
  const findPing = (path: Path, name: string): Finding[] =>
    metrics.size ? unknown(path, "ping", name, pingNames) : [];

  /** `about` is the metric, or the event, whose rows the dimension splits or filters. */
  function checkDimension(
    path: Path,
    { dimension, value, operator }: Partial<Condition>,
    about?: Metric,
  ): Finding[] {
    const [family, member = ""] = splitDimension(dimension!.trim());
    const isExact = !!value && operator !== "~";
    if (family === "metric") return findMetric(path, member, "string or boolean metric", DIMENSION_TYPES);
    if (family === "ping" && isExact) return findPing(path, value);
    if (!about) return [];
    if (family === "extra")
      return member.startsWith("glean_")
        ? []
        : unknown(path, `extra key of ${about.id} named`, member, Object.keys(about.extra_keys ?? {}));
    if (family !== "label" && family !== "key") return [];
    const labels = about.labels ?? about.dual_labels?.[family === "key" ? "key" : "category"].labels;
    return labels && isExact
      ? unknown(path, `${family} of ${about.id} named`, value, [...labels, "__other__"])
      : [];
  }

  const units = ["client", ...new Set(all.flatMap(identificationsOf).map(({ unit }) => unit))];
  const steps = card.steps === undefined ? [] : readSteps(card.steps);
  const subject = metrics.get(steps[0]?.event ?? card.what);
  return [
    ...findMetric(["what"], card.what, "question or metric", undefined, [...KINDS.keys()]),
    ...(card.ping === undefined ? [] : findPing(["ping"], card.ping)),
    ...(card.unit === undefined || !metrics.size ? [] : unknown(["unit"], "declared unit", card.unit, units)),
    ...(card.of === undefined ? [] : checkDimension(["of"], { dimension: card.of }, subject)),
    ...(card.by ?? []).flatMap((list, at) =>
      list.split(",").flatMap((dimension) => checkDimension(["by", at], { dimension }, subject)),
    ),
    ...(card.where ?? []).flatMap((text, at) => checkDimension(["where", at], readCondition(text), subject)),
    ...steps.flatMap(({ event, where }, at) => [
      ...findMetric(["steps", at], event, "event", ["event"]),
      ...where.flatMap((condition) => checkDimension(["steps", at], condition, metrics.get(event))),
    ]),
  ];
}
