// Each version's share of the clients by day, and how long each took to reach half of them.
import { element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { type Chart, ChartMistake, textOf } from "./drawing.js";
import { lines } from "./over-time.js";
import { scrolling } from "./table.js";

const FIRST_LISTED_VERSIONS = 8;
const MILESTONES = { "a tenth": 0.1, half: 0.5, "nine tenths": 0.9 };

export const uptake: Chart = (drawing) => {
  const { report, card } = drawing;
  if (card.what !== "uptake") throw new ChartMistake('The chart "uptake" is for the question "uptake".');
  const rows = rowsOf(report);
  const lastDay = rows.at(-1)!.day;
  const newest = [...new Set(rows.map(({ version }) => version))].reverse();

  const body = element("tbody");
  const toRow = (version: Row[string] | undefined): HTMLElement => {
    const own = rows.filter((row) => row.version === version);
    const latest = own.find(({ day }) => day === lastDay);
    return element(
      "tr",
      element("td", textOf(report, own[0]!, "version")),
      element("td", own[0]!.age === null ? `${own[0]!.day} or earlier` : String(own[0]!.day)),
      ...Object.values(MILESTONES).map((share) => element("td.measure", timeTo(share, own))),
      element("td.measure", latest ? textOf(report, latest, "share") : "0%"),
    );
  };
  const figures = [...Object.keys(MILESTONES).map((words) => `To reach ${words}`), `Share on ${lastDay}`];
  const head = element(
    "tr",
    element("th", "Version"),
    element("th", "First seen"),
    ...figures.map((title) => element("th.measure", title)),
  );
  const frame = paged(body, newest, toRow, FIRST_LISTED_VERSIONS);
  frame.prepend(element("table.answer", element("thead", head), body));
  return element(
    "div.uptake",
    lines({ ...drawing, card: { ...card, measures: card.measures ?? ["share"] } }),
    scrolling(frame),
  );
};

function timeTo(share: number, days: Row[]): string {
  if (days[0]!.age === null) return "–";
  const age = days.find((row) => Number(row.share) >= share)?.age;
  if (age === undefined) return "not reached";
  return age === 0 ? "the same day" : age === 1 ? "1 day" : `${age} days`;
}
