// A release report: what changed, each with its interval and a way to its chart. The rest is folded away.
import { type Kind, meaningOf, type Verdict } from "../../analysis/changes/verdicts.js";
import { formatMeasure } from "../../analysis/formats.js";
import { wordedFor } from "../../analysis/unit-words.js";
import { element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { link } from "../controls.js";
import { addressOf, allChosen, type Change, dimensionOf } from "../place.js";
import { type Chart, ChartMistake, type Drawing, textOf } from "./drawing.js";
import { scrolling } from "./table.js";

const TONES: Record<Verdict, string> = {
  stopped: "bad",
  worse: "bad",
  changed: "warning",
  new: "warning",
  better: "clear",
  same: "plain",
  "too few": "plain",
};

/** An interval's bar runs from a quarter of the earlier figure to four times it. */
const REACH = Math.log(4);

const toneOf = (row: Row): string => TONES[meaningOf(row.verdict as Verdict, row.kind as Kind)];

export const changes: Chart = (drawing) => {
  if (!drawing.report.versions) throw new ChartMistake('The chart "changes" is for the question "changes".');
  const rows = rowsOf(drawing.report);
  const withVerdict = (verdict: Verdict): Row[] => rows.filter((row) => row.verdict === verdict);
  const [same, few] = [withVerdict("same"), withVerdict("too few")];
  const changed = rows.filter((row) => toneOf(row) !== "plain");
  const worded = (text: string): string => wordedFor(text, drawing.card.unit);
  const folded = (summary: string, own: Row[]): HTMLElement | false =>
    own.length > 0 &&
    element("details", element("summary", `${summary}: ${own.length}`), table(drawing, own));
  const quiet = same.length ? "No change was found." : worded("There are too few clients to say.");
  return element(
    "div.changes",
    changed.length ? table(drawing, changed) : element("p.state", element("strong", quiet)),
    folded("No change shown", same),
    folded(worded("Too few clients to say"), few),
  );
};

function table(drawing: Drawing, rows: Row[]): HTMLElement {
  const [before, after] = drawing.report.versions!;
  const head = element(
    "tr",
    element("th", "Verdict"),
    element("th", "Metric"),
    ...[before, after, "Change"].map((title) => element("th.measure", title)),
    Object.assign(element("th", "Likely between"), { colSpan: 2 }),
  );
  const body = element("tbody");
  const frame = paged(body, rows, (row) => line(drawing, row));
  frame.prepend(element("table.answer", element("thead", head), body));
  return scrolling(frame);
}

function signed(change: unknown): string {
  const percent = Number((Number(change) * 100).toPrecision(Math.abs(Number(change)) < 0.1 ? 2 : 3));
  return change === null ? "–" : `${percent > 0 ? "+" : ""}${formatMeasure(Number(percent.toFixed(1)), {})}%`;
}

function line(drawing: Drawing, row: Row): HTMLElement {
  const { report, visit, card } = drawing;
  const name = element("code", String(row.metric));
  const figure = (side: string): HTMLElement =>
    Object.assign(element("td.measure", textOf(report, row, side)), {
      title: wordedFor(`Recorded by ${textOf(report, row, `clients_${side}`)} clients`, card.unit),
    });
  const hasInterval = row.change_low !== null;
  return element(
    "tr",
    element("td.short", element(`span.badge.${toneOf(row)}`, String(row.verdict))),
    element("td.subject", visit.about.isReader ? name : link(addressOf(chartOf(drawing, row)), name)),
    figure("before"),
    figure("after"),
    element("td.measure", signed(row.relative_change)),
    element("td.short.muted", hasInterval && `${signed(row.change_low)} and ${signed(row.change_high)}`),
    element("td.short", hasInterval && bar(row)),
  );
}

/** The page that shows a row's subject, for these two versions alone. */
function chartOf({ report, card }: Drawing, row: Row): Change {
  const filters = (card.where ?? allChosen("where")).filter((filter) => dimensionOf(filter) !== "version");
  const scope = {
    app: card.app ?? [],
    ...(card.unit && { unit: card.unit }),
    where: [...filters, ...report.versions!.map((version) => `version=${version}`)],
  };
  if (row.kind === "vital" || row.kind === "exception") return { ...scope, page: "site" };
  if (row.kind === "error") return { ...scope, page: "overview" };
  return { ...scope, page: "metric", name: String(row.metric), by: "version" };
}

function bar(row: Row): HTMLElement {
  const drawn = element(`span.interval.${toneOf(row)}`, element("span"));
  for (const end of ["low", "high"]) {
    const place = 0.5 + Math.log1p(Number(row[`change_${end}`])) / REACH / 2;
    drawn.style.setProperty(`--${end}`, String(Math.min(Math.max(place, 0), 1)));
  }
  return Object.assign(drawn, { ariaHidden: "true" });
}
