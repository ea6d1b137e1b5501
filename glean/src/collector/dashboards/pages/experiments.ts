import * as Plot from "@observablehq/plot";
import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { isBuiltIn } from "../../declarations.js";
import { rowOfSection } from "../../sections.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu, type Row, rowsOf } from "../api.js";
import { card, type Card } from "../card.js";
import { ranking } from "../charts/lists.js";
import { overTime } from "../charts/over-time.js";
import { columnOf, figure, textOf } from "../charts/plot.js";
import { labeled, menu } from "../controls.js";
import { grid, heading, type Page } from "../page.js";
import { chosen, go, timeStep } from "../place.js";
import { notice } from "../states.js";

const NUMERIC_KINDS = ["count", "event", "rate", "distribution", "quantity", "timespan"];
const ABOUT = "How each branch differs from the baseline, per enrolled client.";

export const experiments: Page = async ({ signal }) => {
  const enrolments = await fetchMenu({ what: "experiments" });
  const ids = [...new Set(enrolments.map(({ experiment }) => String(experiment)))];
  const id = chosen("experiment") ?? ids[0];
  if (id === undefined) {
    const advice = [
      "Call ",
      element("code", "setExperimentActive(id, branch)"),
      " in the application. Its pings then name the branch.",
    ];
    return [heading("Experiments", ABOUT), notice("No experiments yet", ...advice)];
  }
  const branches = enrolments
    .filter(({ experiment }) => experiment === id)
    .map(({ branch }) => String(branch));
  const baseline =
    chosen("baseline") ?? branches.find((branch) => /^control$/i.test(branch)) ?? branches[0] ?? "";
  const metrics = (await fetchMenu({ what: "metrics" }))
    .filter(({ type, pings }) => pings && NUMERIC_KINDS.includes(rowOfSection(String(type)).value))
    .map(({ metric }) => String(metric))
    .sort((a, b) => Number(isBuiltIn(a)) - Number(isBuiltIn(b)));
  const name = chosen("name") ?? metrics[0];

  const dimension = `experiment.${id}`;
  const enrolled = (report: Report): Report => {
    const at = report.columns.findIndex((column) => column.name === dimension);
    const rows = report.rows.filter((row) => row[at] !== null);
    return rows.length ? { ...report, rows } : report;
  };
  const cards: Card[] = [
    {
      title: "Enrolled clients",
      question: { what: "clients", by: [dimension] },
      draw: (report) => ranking(enrolled(report), "clients"),
    },
    {
      title: `Active clients by ${timeStep()}`,
      question: { what: "clients", by: [timeStep(), dimension] },
      draw: (report, width) =>
        overTime(enrolled(report), width, {
          measures: ["clients"],
          split: dimension,
          shape: "lines",
          isCount: true,
        }),
    },
  ];
  if (name) {
    cards.unshift({
      title: `${name}, beside ${baseline}`,
      about: "The change in the mean per client, with its 95% interval.",
      question: { what: name, by: [dimension], compare: baseline },
      draw: (report, width) => comparison(report, width, dimension, baseline),
      isWide: true,
    });
  }
  const controls = element(
    "div.controls",
    labeled(
      "Experiment",
      menu("experiment", ids, id, (experiment) => go({ experiment, baseline: "" })),
    ),
    labeled("Baseline", menu("baseline", branches, baseline)),
    name && labeled("Metric", menu("name", metrics, name)),
  );
  return [
    heading("Experiments", ABOUT, controls),
    grid(...cards.map((plan, at) => card({ ...plan, hidesNotes: at > 0 }, signal))),
  ];
};

function comparison(report: Report, width: number, dimension: string, baseline: string): HTMLElement {
  const rows = rowsOf(report).filter((row) => row[dimension] !== null);
  const signed = (row: Row, name: string): string =>
    `${Number(row[name]) > 0 ? "+" : ""}${textOf(report, name, row[name])}`;
  const branches = rows.map((row) => {
    const isBaseline = row[dimension] === baseline;
    const isClear = Number(row.change_low) > 0 || Number(row.change_high) < 0;
    const verdict = isBaseline
      ? "baseline"
      : row.change_low === null
        ? "too few clients"
        : isClear
          ? Number(row.change) > 0
            ? "higher"
            : "lower"
          : "no clear difference";
    const relative = row.relative_change === null ? "" : ` (${signed(row, "relative_change")})`;
    const change =
      row.change_low !== null &&
      `${signed(row, "change")}${relative}, between ${signed(row, "change_low")} and ${signed(row, "change_high")}`;
    return element(
      "div",
      element(
        "dt.name",
        element("strong", textOf(report, dimension, row[dimension])),
        element(isClear ? "span.badge.clear" : "span.badge.plain", verdict),
      ),
      element("dd", textOf(report, "per_client", row.per_client)),
      element(
        "dd.detail.muted",
        `mean of ${textOf(report, "enrolled", row.enrolled)} ${row.enrolled === 1 ? "client" : "clients"}`,
      ),
      change && element("dd.detail", change),
    );
  });
  const measured = rows.filter((row) => row.change_low !== null);
  return element(
    "div",
    element("dl.tiles", ...branches),
    measured.length > 0 && intervals(report, measured, width, dimension),
  );
}

function intervals(report: Report, rows: Row[], width: number, dimension: string): HTMLElement {
  const reach =
    1.15 * Math.max(...rows.flatMap((row) => [-Number(row.change_low), Number(row.change_high)])) || 1;
  const y = (row: Row): string => String(row[dimension]);
  const colour = "var(--series-0)";
  return figure("The change of each branch, with its interval", {
    width,
    height: 50 + 48 * rows.length,
    marginLeft: 28,
    marginRight: 28,
    x: {
      label: null,
      grid: true,
      domain: [-reach, reach],
      ticks: width / 130,
      tickFormat: (value: number) => formatCell(value, columnOf(report, "change")),
    },
    y: { axis: null, type: "point", padding: 0.6 },
    marks: [
      Plot.ruleX([0], { strokeDasharray: "4 3" }),
      Plot.ruleY(rows, {
        y,
        x1: "change_low",
        x2: "change_high",
        stroke: colour,
        strokeWidth: 4,
        strokeLinecap: "round",
      }),
      Plot.dot(rows, { y, x: "change", r: 6, fill: colour, stroke: "var(--surface)" }),
      Plot.text(rows, { y, x: "change", text: y, dy: -16, fontSize: 12 }),
    ],
  });
}
