// Web vitals, each with its rating.
import { formatMeasure } from "../../analysis/formats.js";
import { element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { type Chart, ChartMistake, identify, keysOf, labelOf, rowName, textOf } from "./drawing.js";
import { scrolling } from "./table.js";

const FIRST_ROWS = 8;

/** What each measures, and the greatest values that the library web-vitals rates as good and as not poor. */
const VITALS = new Map<string, [meaning: string, good: number, fair: number]>([
  ["LCP", ["Largest paint", 2_500, 4_000]],
  ["INP", ["Responsiveness", 200, 500]],
  ["CLS", ["Layout shift", 0.1, 0.25]],
  ["FCP", ["First paint", 1_800, 3_000]],
  ["TTFB", ["First byte", 800, 1_800]],
]);

/** A rating has a shape as well as a colour. */
const RATINGS = [
  { style: "good", mark: "●", word: "Good" },
  { style: "fair", mark: "■", word: "Needs improvement" },
  { style: "poor", mark: "▲", word: "Poor" },
];
type Rating = (typeof RATINGS)[number];

function ratingOf({ vital, p75 }: Row): Rating | undefined {
  const [, good, fair] = VITALS.get(String(vital)) ?? [];
  return good && fair ? RATINGS[Number(Number(p75) > good) + Number(Number(p75) > fair)] : undefined;
}

function valueOf({ vital, p75 }: Row): string {
  if (vital === "CLS") return formatMeasure(Number(p75), {});
  // Zero would be given in the smallest unit.
  return p75 ? formatMeasure(Number(p75), { unit: "millisecond" }) : "0 ms";
}

const markOf = ({ style, mark, word }: Rating): HTMLElement =>
  Object.assign(element(`span.rating.${style}`, mark), { role: "img", ariaLabel: word });

export const vitals: Chart = (drawing) => {
  const { report } = drawing;
  if (!keysOf(report).includes("vital"))
    throw new ChartMistake('The chart "vitals" is for the question "vitals".');
  const keys = keysOf(report).filter((key) => key !== "vital");
  const rows = rowsOf(report);
  const sent = new Set(rows.map(({ vital }) => String(vital)));
  const names = [...new Set([...VITALS.keys(), ...sent])].filter((name) => sent.has(name));
  const shareOf = (row: Row): string =>
    `${textOf(report, row, "good")} good, of ${textOf(report, row, "samples")}`;

  function tile(row: Row): HTMLElement {
    const rating = ratingOf(row);
    return element(
      "div",
      element("dt.muted", element("b", String(row.vital)), ` ${VITALS.get(String(row.vital))?.[0] ?? ""}`),
      element("dd", valueOf(row)),
      rating && element(`dd.detail.rating.${rating.style}`, `${rating.mark} ${rating.word}`),
      element("dd.detail.muted", shareOf(row)),
    );
  }
  const find = (among: Row[], name: string): Row | undefined => among.find(({ vital }) => vital === name);
  if (!keys.length) return element("dl.tiles.vital-tiles", ...names.map((name) => tile(find(rows, name)!)));

  function cell(row: Row | undefined): HTMLElement {
    if (!row) return element("td.measure.muted", "–");
    const rating = ratingOf(row);
    const title = [rating?.word, shareOf(row)].filter(Boolean).join(": ");
    return Object.assign(element("td.measure", valueOf(row), rating && markOf(rating)), { title });
  }
  const groups = new Map<string, Row[]>();
  for (const row of rows) groups.set(identify(row, keys), [...(groups.get(identify(row, keys)) ?? []), row]);
  const loadsOf = (group: Row[]): number => Math.max(...group.map(({ samples }) => Number(samples)));
  const line = (group: Row[]): HTMLElement =>
    element(
      "tr",
      element("td", ...rowName(drawing, group[0]!, keys)),
      ...names.map((name) => cell(find(group, name))),
      element("td.measure.muted", formatMeasure(loadsOf(group), {})),
    );

  const body = element("tbody");
  const frame = paged(
    body,
    [...groups.values()].sort((a, b) => loadsOf(b) - loadsOf(a)),
    line,
    FIRST_ROWS,
  );
  const head = [
    element("th", keys.map((name) => labelOf(name)).join(" · ")),
    ...[...names, "Loads"].map((name) => element("th.measure", name)),
  ];
  frame.prepend(
    scrolling(element("div", element("table.answer.vitals", element("thead", element("tr", ...head)), body))),
  );
  const legend = RATINGS.map(({ style, mark, word }) =>
    element("span", element(`span.rating.${style}`, mark), ` ${word}`),
  );
  return element("div", frame, element("p.note.muted.ratings", ...legend));
};
