import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { element } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { card, scrolling } from "../card.js";
import { sections } from "../charts/lists.js";
import { labeled, menu, pingDimensions } from "../controls.js";
import { grid, heading, type Page } from "../page.js";
import { chosen } from "../place.js";

/** Cohorts, and so periods too. The table has all. */
const MAX_SHOWN_COHORTS = 15;
const DAY_MS = 86_400_000;

export const retention: Page = async ({ signal }) => {
  const [period, split] = [chosen("period") ?? "week", chosen("by")];
  const controls = element(
    "div.controls",
    labeled("Cohorts by", menu("period", ["day", "week"], period)),
    labeled("Split by", menu("by", [["", "nothing"], ...(await pingDimensions())], split)),
  );
  return [
    heading(
      "Retention",
      `Of the clients that were new in a ${period}, how many sent a ping in each later one.`,
      controls,
    ),
    grid(
      card(
        {
          title: "Clients that came back",
          about: `The last ${period} may not be over yet.`,
          question: { what: "retention", period, by: split ? [split] : [] },
          draw: (report) => cohortGrids(report, period, split),
          advice: 'Retention needs client ids. Set "include_client_id: true" on a ping.',
          isWide: true,
        },
        signal,
      ),
    ),
  ];
};

function cohortGrids(report: Report, period: string, split?: string): HTMLElement {
  const periodMs = (period === "week" ? 7 : 1) * DAY_MS;
  const startOf = (row: Row): number => Date.parse(String(row.cohort)) + Number(row.period) * periodMs;
  const lastStart = rowsOf(report).reduce((last, row) => Math.max(last, startOf(row)), 0);
  const periodsOf = (cohort: string): number =>
    Math.min((lastStart - Date.parse(cohort)) / periodMs + 1, MAX_SHOWN_COHORTS);

  return sections(report, split, (rows) => {
    const all = [...new Set(rows.map(({ cohort }) => String(cohort)))];
    const cohorts = all.slice(-MAX_SHOWN_COHORTS);
    const cells = new Map(rows.map((row) => [`${row.cohort} ${row.period}`, row]));
    const later = (cohort: string): number[] =>
      Array.from({ length: periodsOf(cohort) - 1 }, (_, at) => at + 1);
    const best = rows.reduce((most, row) => (row.period ? Math.max(most, Number(row.share)) : most), 0);

    const lines = cohorts.map((cohort) => {
      const shares = later(cohort).map((at) => {
        const { clients = 0, share = 0 } = cells.get(`${cohort} ${at}`) ?? {};
        const cell = element("td.share", formatCell(share, { unit: "share" }));
        cell.title = `${formatCell(clients, {})} clients`;
        cell.style.setProperty("--strength", `${best && (55 * Number(share)) / best}%`);
        return cell;
      });
      return element(
        "tr",
        element("th", cohort),
        element("td", formatCell(cells.get(`${cohort} 0`)?.clients ?? 0, {})),
        ...shares,
      );
    });
    const unit = period === "week" ? "Week" : "Day";
    const titles = [
      period === "week" ? "Week of" : "First day",
      "New clients",
      ...later(cohorts[0]!).map((at) => `${unit} ${at}`),
    ];
    const head = element("thead", element("tr", ...titles.map((title) => element("th", title))));
    return element(
      "div",
      scrolling(element("div", element("table.cohorts", head, element("tbody", ...lines)))),
      periodsOf(cohorts[0]!) === 1 &&
        element("p.note.muted", `Shares appear once there are pings from a later ${period}.`),
      all.length > cohorts.length &&
        element("p.note.muted", `These are the last ${cohorts.length} cohorts. The table has all.`),
    );
  });
}
