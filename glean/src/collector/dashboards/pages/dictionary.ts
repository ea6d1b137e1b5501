import type { Report } from "../../analysis/routes.js";
import { isBuiltIn } from "../../declarations.js";
import { type Child, element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { card } from "../card.js";
import { textOf } from "../charts/plot.js";
import { input, metricLink } from "../controls.js";
import { grid, heading, type Page, type Visit } from "../page.js";
import { chosen, remember } from "../place.js";
import { notice } from "../states.js";

export const typeBadge = (type: string): HTMLElement =>
  element("span.badge.plain", type.replaceAll("_", " "));

export const dictionary: Page = (visit) => {
  const search = Object.assign(input("search", "search", chosen("search")), {
    placeholder: "Search names, types and descriptions",
    ariaLabel: "Search the metrics",
  });
  const marked = Object.assign(input("marked", "checkbox"), { checked: !!chosen("marked") });
  const controls = element("div.controls", search, element("label", marked, "Marked only"));
  const results = element("div");
  let report: Report | undefined;

  const show = (): HTMLElement => {
    if (report) results.replaceChildren(matches(report, visit, search.value, marked.checked));
    return results;
  };
  controls.addEventListener("input", () => {
    remember({ search: search.value, marked: marked.checked ? "true" : "" });
    show();
  });
  const draw = (answer: Report): HTMLElement => {
    if (report) return results;
    report = answer;
    return show();
  };
  const about = visit.declared.size
    ? "All that is declared or has arrived. Choose one for its charts."
    : 'All that has arrived. Give "glean serve" your definition files to add descriptions, and what was never seen.';
  const advice = "No ping has held a metric or an event. Record one, and submit its ping.";
  return [
    heading("Metrics", about, controls),
    grid(
      card({ title: "Dictionary", question: { what: "metrics" }, draw, advice, isWide: true }, visit.signal),
    ),
  ];
};

function matches(report: Report, { declared }: Visit, search: string, isMarkedOnly: boolean): HTMLElement {
  const describe = (row: Row): string | undefined => declared.get(String(row.metric))?.description;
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

  const figure = (row: Row, name: string, label: string): Child =>
    element(
      "div.figure",
      element("span", row[name] === null ? "–" : textOf(report, name, row[name])),
      element("span.muted", label),
    );
  return paged(element("ul.dictionary"), rows, (row) => {
    const marks = row.status ? String(row.status).split(", ") : [];
    const name = element(
      "p.name",
      metricLink(String(row.metric)),
      typeBadge(String(row.type)),
      ...marks.map((mark) => element("span.badge.warning", mark)),
    );
    return element(
      "li",
      element("div", name, describe(row) && element("p.muted.description", describe(row))),
      figure(row, "clients", "clients"),
      figure(row, "pings", "pings"),
      figure(row, "last_day", "last seen"),
    );
  });
}
