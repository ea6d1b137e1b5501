// What every chart is given, and how charts name and link the parts of an answer.
import type { Column } from "../../analysis/answer.js";
import { TIME_DIMENSIONS } from "../../analysis/dimensions.js";
import { formatCell, lookIn, printable } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { wordedFor } from "../../analysis/unit-words.js";
import type { BoardCard } from "../../boards/board.js";
import { type Child, element } from "../../viewer/dom.js";
import type { Row } from "../api.js";
import { link } from "../controls.js";
import type { Visit } from "../page.js";
import { addressOf, addressWithFilters } from "../place.js";

export interface Drawing {
  /** It has at least one row. */
  report: Report;
  card: BoardCard;
  /** In pixels. A chart that holds an `svg` is drawn again when this changes. */
  width: number;
  visit: Visit;
  /** On a board, whose questions a click cannot filter. */
  isFixed: boolean;
}

export type Chart = (drawing: Drawing) => HTMLElement;

/** A card asks for a chart or a measure that does not fit its answer. */
export class ChartMistake extends Error {}

export const columnOf = ({ columns }: Report, name: string): Column =>
  columns.find((column) => column.name === name)!;

/** One cell of a row, as people read it. */
export const textOf = (report: Report, row: Row, name: string): string =>
  formatCell(row[name] ?? null, lookIn(columnOf(report, name), row.unit));

/** The columns that tell rows apart. */
export function keysOf({ columns }: Report): string[] {
  const firstMeasure = columns.findIndex(({ isMeasure }) => isMeasure);
  return columns.slice(0, firstMeasure < 0 ? undefined : firstMeasure).map(({ name }) => name);
}

export const timeKeyOf = (report: Report): string | undefined =>
  TIME_DIMENSIONS.find((name) => keysOf(report).includes(name));

/** The same text for rows that agree in `keys`, and for no others. */
export const identify = (row: Row, keys: string[]): string =>
  JSON.stringify(keys.map((key) => (row[key] === null ? null : String(row[key]))));

/** A path in another script is all escapes, which nobody can read. */
function readablePath(path: string): string {
  try {
    return printable(decodeURI(path));
  } catch {
    return path;
  }
}

export const nameOf = (report: Report, row: Row, keys: string[]): string =>
  keys
    .map((key) => (["page", "entry_page"].includes(key) ? readablePath : String)(textOf(report, row, key)))
    .join(" · ");

const measureNames = ({ columns }: Report): string[] =>
  columns.filter(({ isMeasure }) => isMeasure).map(({ name }) => name);

/** The card's measures, or else those of `usual` that the answer has, or else all that it has. */
export function measuresOf({ report, card }: Drawing, usual: string[] = []): string[] {
  const all = measureNames(report);
  const wrong = card.measures?.find((name) => !all.includes(name));
  if (wrong) throw new ChartMistake(`The answer has no measure "${wrong}". It has ${all.join(", ")}.`);
  return [card.measures ?? [], usual.filter((name) => all.includes(name)), all].find(({ length }) => length)!;
}

/** The one measure that says most about the answer. */
export function mainMeasure(drawing: Drawing): string {
  const { report, card } = drawing;
  // The chart of a card with an alert shows what the alert watches.
  const watched = !card.measures && card.alert?.measure;
  if (watched && columnOf(report, watched)) return watched;
  // Where pings carry no client id, they are all that can be counted.
  const clientsAt = report.columns.findIndex(({ name }) => name === "clients");
  const isAnonymous = !card.measures && report.rows.every((row) => !row[clientsAt]);
  return measuresOf(drawing, [
    "ratio",
    "p50",
    "estimated_events",
    ...(isAnonymous ? ["anonymous_pings"] : []),
  ])[0]!;
}

const MEASURE_LABELS: Record<string, string> = {
  p50: "Median",
  p75: "75th percentile",
  p95: "95th percentile",
  p99: "99th percentile",
  os: "OS",
  anonymous_pings: "Pings without a client id",
};

/** With the `card`, the label says who is counted. */
export function labelOf(measure: string, card?: BoardCard): string {
  if (measure.includes(".")) return measure;
  const words = MEASURE_LABELS[measure] ?? measure.replaceAll("_", " ");
  return wordedFor(words[0]!.toUpperCase() + words.slice(1), card?.unit);
}

/** A metric's name, which leads to its page for those who may open it. */
export function metricLink(name: string, { about }: Visit): HTMLElement {
  const code = element("code", name);
  return about.isReader ? code : link(addressOf({ page: "metric", name }), code);
}

/** The row's values of `keys`, as a link that filters the page by them where that is possible. */
export function rowName(drawing: Drawing, row: Row, keys: string[]): Child[] {
  const { report, card, visit, isFixed } = drawing;
  if (keys.includes("metric")) {
    const rest = nameOf(
      report,
      row,
      keys.filter((key) => key !== "metric"),
    );
    return [metricLink(String(row.metric), visit), rest && element("span.muted", ` ${rest}`)];
  }
  const name = nameOf(report, row, keys);
  const filters = keys
    .filter((key) => card.by?.includes(key) && key !== "bucket")
    .map((key) => `${key}=${row[key] ?? ""}`);
  if (isFixed || !filters.length) return [name];
  const filter = Object.assign(link(addressWithFilters(filters), name), { className: "filter" });
  return [Object.assign(filter, { title: "Filter the page by this" })];
}

export const remark = (text: string): HTMLElement => element("p.note.muted", text);
