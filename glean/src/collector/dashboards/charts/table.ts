import type { Report } from "../../analysis/routes.js";
import { type Child, element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { type Chart, keysOf, labelOf, measuresOf, rowName, textOf } from "./drawing.js";

/** Lets the keyboard reach what can be scrolled. */
export function scrolling(frame: HTMLElement): HTMLElement {
  frame.classList.add("scrolling");
  return Object.assign(frame, { tabIndex: 0 });
}

/** The whole answer, as the command prints it. */
export function answerTable(report: Report): HTMLElement {
  return tableOf(report, String, (row, name) => [textOf(report, row, name)]);
}

/** The answer as a card's chart: with its chosen measures, and with rows that filter the page. */
export const table: Chart = (drawing) => {
  const { report } = drawing;
  const [keys, measures] = [keysOf(report), measuresOf(drawing)];
  const hidden = report.columns.filter(({ name, isMeasure }) => isMeasure && !measures.includes(name));
  const cell = (row: Row, name: string): Child[] =>
    keys.includes(name) ? rowName(drawing, row, [name]) : [textOf(report, row, name)];
  return tableOf(
    report,
    (name) => labelOf(name, drawing.card),
    cell,
    report.columns.filter((column) => !hidden.includes(column)),
  );
};

function tableOf(
  report: Report,
  title: (name: string) => string,
  cell: (row: Row, name: string) => Child[],
  columns = report.columns,
): HTMLElement {
  const line = (tag: string, content: (name: string) => Child[]): HTMLElement =>
    element(
      "tr",
      ...columns.map(({ name, isMeasure }) => element(isMeasure ? `${tag}.measure` : tag, ...content(name))),
    );
  const body = element("tbody");
  const frame = paged(body, rowsOf(report), (row) => line("td", (name) => cell(row, name)));
  const head = element(
    "thead",
    line("th", (name) => [title(name)]),
  );
  frame.prepend(element("table.answer", head, body));
  return scrolling(frame);
}
