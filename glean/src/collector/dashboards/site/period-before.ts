// A site's figures beside those of the equally long time before the range.
import { formatMeasure } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { button, type Child, element } from "../../viewer/dom.js";
import { rowsOf } from "../api.js";
import { type Drawing, remark, textOf } from "../charts/drawing.js";
import { lines } from "../charts/over-time.js";
import { go } from "../place.js";

const LABELS = {
  clients: "Visitors",
  visits: "Visits",
  views: "Views",
  bounce_rate: "Bounce rate",
  visit_seconds: "Visit length",
};

/** Without client ids there are no visitors to count, and no bounces. */
const hasClients = (report: Report): boolean => rowsOf(report).some(({ clients }) => clients);

function changeOf(measure: string, now: number, before: number): Child[] {
  const isRate = measure === "bounce_rate";
  if (!before && !isRate) return [];
  const change = Math.round(1000 * (isRate ? now - before : now / before - 1)) / 1000;
  if (!change) return ["No change"];
  const amount = formatMeasure(Math.abs(change), { unit: isRate ? "points" : "share" });
  return [element(change > 0 !== isRate ? "span.gain" : "span.loss", `${change > 0 ? "▲" : "▼"} ${amount}`)];
}

export function totalsBeside({ report }: Drawing, before?: Report): HTMLElement {
  const [now, then] = [rowsOf(report)[0]!, before && rowsOf(before)[0]];
  const tile = ([measure, label]: [string, string]): HTMLElement =>
    element(
      "div",
      element("dt.muted", label),
      element("dd", textOf(report, now, measure)),
      typeof then?.[measure] === "number" &&
        element(
          "dd.detail.muted",
          ...(now[measure] === null ? [] : changeOf(measure, Number(now[measure]), then[measure])),
          element("span", ` from ${textOf(before!, then, measure)}`),
        ),
    );
  const known = Object.entries(LABELS).filter(
    ([name]) => hasClients(report) || ["visits", "views"].includes(name),
  );
  return element("dl.tiles.site-totals", ...known.map(tile));
}

export function visitorsBeside(drawing: Drawing, before?: Report): HTMLElement {
  const { report, card } = drawing;
  const measure = hasClients(report) ? "clients" : "visits";
  const named = (name: string, { rows }: Report): Report["rows"] => rows.map((row) => [name, ...row]);
  const hasBefore = !!before?.rows.length;
  const both = hasBefore && {
    ...report,
    columns: [{ name: "span" }, ...report.columns],
    rows: [...named("The period before", before), ...named("This range", report)],
  };
  const chart = lines({ ...drawing, report: both || report, card: { ...card, measures: [measure] } });
  const offer = (days: number): HTMLElement =>
    button(`Last ${days} days`, () => go({ last: `${days}d`, to: "" }));
  return element(
    "div.visitors",
    element(hasBefore ? "div.beside-before" : "div", chart),
    measure === "visits" &&
      remark("These are visits. Without a client id, a visitor who returns is not known again."),
    before && !hasBefore && remark("The period before has no views."),
    !report.span?.from &&
      element("p.note.muted.offers", element("span", "Compare with the period before:"), offer(7), offer(30)),
  );
}
