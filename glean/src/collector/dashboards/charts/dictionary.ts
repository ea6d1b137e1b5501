// The answer to "metrics", as a list to search.
import { isBuiltIn } from "../../declarations.js";
import { element, paged } from "../../viewer/dom.js";
import { markdown } from "../../viewer/markdown.js";
import { type Row, rowsOf } from "../api.js";
import { input } from "../controls.js";
import { chosen, remember } from "../place.js";
import { notice } from "../states.js";
import { type Chart, ChartMistake, type Drawing, labelOf, metricLink, textOf } from "./drawing.js";

export const typeBadge = (type: string): HTMLElement =>
  element("span.badge.plain", type.replaceAll("_", " "));

export const dictionary: Chart = (drawing) => {
  if (drawing.card.what !== "metrics")
    throw new ChartMistake('The chart "dictionary" is for the question "metrics".');
  const search = Object.assign(input("search", "search", chosen("search")), {
    placeholder: "Search names, types and descriptions",
    ariaLabel: "Search the metrics",
  });
  const marked = Object.assign(input("marked", "checkbox"), { checked: !!chosen("marked") });
  const controls = element("div.controls", search, element("label", marked, "Marked only"));
  const results = element("div", matches(drawing, search.value, marked.checked));
  controls.addEventListener("input", () => {
    remember({ search: search.value, marked: marked.checked ? "true" : "" });
    results.replaceChildren(matches(drawing, search.value, marked.checked));
  });
  return element("div.searchable", controls, results);
};

function matches({ report, card, visit }: Drawing, search: string, isMarkedOnly: boolean): HTMLElement {
  const describe = (row: Row): string | undefined => visit.declared.get(String(row.metric))?.description;
  const words = search.toLowerCase().split(/\s+/);
  const rows = rowsOf(report)
    .filter((row) => !isMarkedOnly || row.status)
    .filter((row) => {
      const text = [row.metric, row.type, row.status, describe(row)].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    })
    // The application's metrics come before the SDK's own.
    .sort((a, b) => Number(isBuiltIn(String(a.metric))) - Number(isBuiltIn(String(b.metric))));
  if (!rows.length) return notice("No metric matches", "Try fewer words, or a part of the name.");

  const figure = (row: Row, name: string, label = labelOf(name, card)): HTMLElement =>
    element(
      "div.figure",
      element("span", row[name] === null ? "–" : textOf(report, row, name)),
      element("span.muted", label),
    );
  return paged(element("ul.dictionary"), rows, (row) => {
    const marks = row.status ? String(row.status).split(", ") : [];
    const name = element(
      "p.name",
      metricLink(String(row.metric), visit),
      typeBadge(String(row.type)),
      ...marks.map((mark) => element("span.badge.warning", mark)),
    );
    const description = describe(row);
    return element(
      "li",
      element("div", name, description && markdown(description)),
      figure(row, "clients"),
      figure(row, "pings"),
      figure(row, "last_day", "Last seen"),
    );
  });
}
