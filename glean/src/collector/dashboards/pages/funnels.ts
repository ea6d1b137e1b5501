import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { isBuiltIn } from "../../declarations.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu, type Row } from "../api.js";
import { card } from "../card.js";
import { barRow, sections } from "../charts/lists.js";
import { textOf } from "../charts/plot.js";
import { type Choice, labeled, menu, metricLink, namedButton, pingDimensions } from "../controls.js";
import { grid, heading, type Page } from "../page.js";
import { chosen, go } from "../place.js";
import { notice } from "../states.js";

const SUGGESTED_STEPS = 4;
const WINDOWS: Choice[] = [
  ["5m", "5 minutes"],
  ["30m", "30 minutes"],
  ["1h", "1 hour"],
  ["1d", "1 day"],
  ["7d", "7 days"],
  ["30d", "30 days"],
];

const ABOUT = "How many clients take each step, in this order and within the time allowed.";

export const funnels: Page = async ({ signal }) => {
  const events = (await fetchMenu({ what: "metrics" })).filter(({ type }) => type === "event");
  const names = events.map(({ metric }) => String(metric));
  const steps = chosen("steps")?.split(",") ?? suggestSteps(events);
  if (!steps.length) {
    return [
      heading("Funnels", ABOUT),
      notice(
        "No events yet",
        'A funnel is made of events. Declare a metric of the type "event", and record it.',
      ),
    ];
  }

  const setSteps = (changed: string[]): void => go({ steps: changed.join(",") });
  const stepMenus = steps.map((step, at) =>
    element(
      "span.step",
      labeled(
        `${at + 1}.`,
        menu(`step-${at}`, names, step, (name) => setSteps(steps.with(at, name))),
      ),
      steps.length > 1 &&
        namedButton("step", "×", () => setSteps(steps.toSpliced(at, 1)), `Remove step ${at + 1}`),
    ),
  );
  const next = names.find((name) => !steps.includes(name)) ?? steps.at(-1)!;
  const [within, split] = [chosen("within") ?? "1d", chosen("by")];
  return [
    heading(
      "Funnels",
      ABOUT,
      element(
        "div.controls",
        ...stepMenus,
        namedButton("add-step", "+ Step", () => setSteps([...steps, next])),
      ),
      element(
        "div.controls",
        labeled("Within", menu("within", WINDOWS, within)),
        labeled("Split by", menu("by", [["", "nothing"], ...(await pingDimensions())], split)),
      ),
    ),
    grid(
      card(
        {
          title: "Clients at each step",
          question: { what: "funnel", steps: steps.join(","), within, by: split ? [split] : [] },
          draw: (report) => sections(report, split, (rows) => funnel(report, rows)),
          advice: "No client has taken the first step. Choose another event for it.",
          isWide: true,
        },
        signal,
      ),
    ),
  ];
};

/** The application's commonest events, from most clients to fewest, are often its main path. */
function suggestSteps(events: Row[]): string[] {
  const names = events
    .toSorted((a, b) => Number(b.clients) - Number(a.clients))
    .map(({ metric }) => String(metric));
  const own = names.filter((name) => !isBuiltIn(name));
  return (own.length ? own : names).slice(0, SUGGESTED_STEPS);
}

function funnel(report: Report, rows: Row[]): HTMLElement {
  const bars = rows.map(({ step, clients, share }, at) => {
    const before = Number(rows[at - 1]?.clients);
    const loss = before > 0 && ` ${formatCell(1 - Number(clients) / before, { unit: "share" })} dropped off`;
    return barRow(
      [metricLink(String(step)), loss && element("span.muted", loss)],
      [textOf(report, "clients", clients), element("span.muted", ` · ${textOf(report, "share", share)}`)],
      Number(share),
    );
  });
  return element("ol.ranking.funnel", ...bars);
}
