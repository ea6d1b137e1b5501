// One metric: what it means, and the charts that fit its kind of value.
import type { MetricTypeRow } from "../../../core/metric-types.js";
import { LABEL_DIMENSIONS } from "../../analysis/dimensions.js";
import type { Wording } from "../../analysis/question.js";
import type { Report } from "../../analysis/routes.js";
import { type DeclaredMetric, isBuiltIn } from "../../declarations.js";
import { rowOfSection, sampleUnit } from "../../sections.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu, fetchReport } from "../api.js";
import { card, type Card } from "../card.js";
import { histogram } from "../charts/histogram.js";
import { ranking, tiles } from "../charts/lists.js";
import { overTime } from "../charts/over-time.js";
import { labeled, link, menu, pingDimensions } from "../controls.js";
import { grid, heading, type Page } from "../page.js";
import { addressOf, chosen, scoped, timeStep } from "../place.js";
import { typeBadge } from "./dictionary.js";

const TOP_VALUES = 50;
const MAX_SHOWN_EXTRAS = 4;
const NO_SPLIT = "nothing";

interface View {
  row: MetricTypeRow;
  split?: string;
  /** Of an event, as dimensions. */
  extras: string[];
  question: Wording;
  /** Its answer, which tells what measures there are. */
  whole: Report;
  /** The same question by these dimensions, and then by the split. */
  by(...dimensions: string[]): Wording;
}

export const metric: Page = async ({ declared, signal }) => {
  const name = chosen("name") ?? "";
  const definition = declared.get(name);
  const question = { what: name, ping: chosen("ping") };
  const whole = await fetchReport(scoped({ ...question, top: String(TOP_VALUES) }), signal);
  const row = rowOfSection(whole.type ?? "");
  const extras = row.value === "event" ? await extrasOf(name, definition) : [];
  const own = [...extras, ...LABEL_DIMENSIONS[row.labels]];
  const choice = chosen("by") ?? (row.labels ? "label" : NO_SPLIT);
  const split = choice === NO_SPLIT ? undefined : choice;
  const by = (...dimensions: string[]): Wording => ({
    ...question,
    by: [...dimensions, ...(split ? [split] : [])],
  });

  const [first, ...others] = chartsFor({ row, split, extras, question, whole, by });
  const pings = definition?.pings ?? [];
  const ping = question.ping ?? pings[0];
  const advice = `Check that the application records it, and submits ${ping ? `the ping "${ping}"` : "its ping"}.`;
  const controls = element(
    "div.controls",
    labeled("Split by", menu("by", [NO_SPLIT, ...own, ...(await pingDimensions())], choice)),
    pings.length > 1 && labeled("From the ping", menu("ping", pings, ping)),
  );
  return [
    link(addressOf({ page: "metrics" }), "← All metrics"),
    heading(
      element("code", name),
      undefined,
      definition && element("p.description", definition.description),
      facts(name, whole, definition),
      controls,
    ),
    grid(
      card({ ...first!, advice }, signal),
      ...(whole.rows.length ? others : []).map((plan) => card({ ...plan, hidesNotes: true }, signal)),
    ),
  ];
};

async function extrasOf(name: string, definition?: DeclaredMetric): Promise<string[]> {
  const keys =
    definition?.extraKeys ??
    (await fetchMenu({ what: "extras" }))
      .filter(({ event }) => event === name)
      .map(({ extra }) => String(extra));
  return keys.filter((key) => key !== "glean_timestamp").map((key) => `extra.${key}`);
}

function facts(name: string, { type = "" }: Report, definition?: DeclaredMetric): HTMLElement {
  if (!definition) {
    const mark = isBuiltIn(name)
      ? element("span.muted", "Recorded by the SDK itself")
      : element("span.badge.warning", "not declared");
    return element("p.name", typeBadge(type), mark);
  }
  const { lifetime, pings, expires } = definition;
  const end = expires === "never" ? "never expires" : expires === "expired" ? expires : `expires: ${expires}`;
  return element(
    "p.name",
    typeBadge(type),
    element("span.muted", `Sent in ${pings.join(", ")} · ${lifetime} lifetime · ${end}`),
  );
}

function chartsFor(view: View): Card[] {
  const measure = view.whole.columns.find(({ isMeasure }) => isMeasure)!.name;
  if (measure === "clients") return valueCharts(view);
  if (measure === "samples") return sampleCharts(view);
  return measure === "numerator" ? rateCharts(view) : countCharts(view, measure);
}

const summary = ({ question }: View, labels: Record<string, string>): Card => ({
  title: "In this range",
  question,
  draw: (report) => tiles(report, labels),
  isWide: true,
});

function splitRanking({ by, split }: View, title: string, measure: string): Card[] {
  if (!split) return [];
  return [{ title: `${title} by ${split}`, question: by(), draw: (report) => ranking(report, measure) }];
}

function countCharts(view: View, measure: string): Card[] {
  const { split, extras, question, by } = view;
  const title = measure === "total" ? "Total" : "Events";
  // An extra, such as a page's address, can have more values than an answer may have rows.
  const rankings = (split ? [split] : extras.slice(0, MAX_SHOWN_EXTRAS)).map((dimension): Card => ({
    title: `${title} by ${dimension}`,
    question: { ...question, by: [dimension], top: String(TOP_VALUES) },
    draw: (report) => ranking(report, measure),
  }));
  return [
    summary(view, { [measure]: title, clients: "Clients" }),
    {
      title: `${title} by ${timeStep()}`,
      question: by(timeStep()),
      draw: (report, width) => overTime(report, width, { measures: [measure], split, shape: "bars" }),
      isWide: rankings.length % 2 === 0,
    },
    ...rankings,
  ];
}

function rateCharts(view: View): Card[] {
  const { split, by } = view;
  return [
    summary(view, { ratio: "Ratio", numerator: "Numerator", denominator: "Denominator" }),
    {
      title: `Ratio by ${timeStep()}`,
      question: by(timeStep()),
      draw: (report, width) => overTime(report, width, { measures: ["ratio"], split, shape: "lines" }),
      isWide: !split,
    },
    ...splitRanking(view, "Ratio", "ratio"),
  ];
}

function sampleCharts(view: View): Card[] {
  const { row, split, by } = view;
  const measures = split ? ["p50"] : ["p50", "p75", "p95", "p99"];
  return [
    summary(view, { p50: "Median", p95: "95th percentile", mean: "Mean", samples: "Samples" }),
    {
      title: `${split ? "Median" : "Percentiles"} by ${timeStep()}`,
      question: by(timeStep()),
      draw: (report, width) => overTime(report, width, { measures, split, shape: "lines" }),
      isWide: !!split,
    },
    {
      title: "Histogram",
      question: by("bucket"),
      draw: (report, width) => histogram(report, width, !!sampleUnit(row), split),
    },
    ...splitRanking(view, "Median", "p50"),
  ];
}

function valueCharts({ question, whole, split, by }: View): Card[] {
  // Where the ping carries no client id, pings are all that can be counted.
  const measure = whole.rows.length && whole.rows.every((row) => !row[1]) ? "anonymous_pings" : "clients";
  const about =
    measure === "clients" ? "Clients, each under its latest value." : "Pings, since they carry no client id.";
  const draw = (report: Report): Element => ranking(report, measure);
  const top = String(TOP_VALUES);
  const cards: Card[] = [{ title: "Top values", about, question: { ...question, top }, draw }];
  if (split) {
    cards.push({
      title: `Top values by ${split}`,
      about,
      question: { ...by(), top },
      draw,
    });
  } else if (whole.rows.length < TOP_VALUES) {
    cards.push({
      title: `Values by ${timeStep()}`,
      about,
      question: by(timeStep()),
      draw: (report, width) =>
        overTime(report, width, { measures: [measure], split: "value", shape: "bars" }),
    });
  }
  return cards.map((plan) => ({ ...plan, isWide: cards.length === 1 }));
}
