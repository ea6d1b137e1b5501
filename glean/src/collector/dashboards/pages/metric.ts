// One metric: what it means, and the controls for its cards.
import { LABEL_DIMENSIONS, splitDimension } from "../../analysis/dimensions.js";
import { type DeclaredMetric, isBuiltIn } from "../../declarations.js";
import { rowOfSection } from "../../sections.js";
import { element } from "../../viewer/dom.js";
import { markdown } from "../../viewer/markdown.js";
import { fetchReport } from "../api.js";
import { cardGrid } from "../card-view.js";
import { typeBadge } from "../charts/dictionary.js";
import { labelOf } from "../charts/drawing.js";
import { type Choice, labeled, link, menu, namedButton } from "../controls.js";
import { extrasOf, pingDimensions } from "../dimension-menus.js";
import { heading, type Page, type Visit } from "../page.js";
import { addressOfTab, chosen, go, scoped } from "../place.js";
import { notice } from "../states.js";
import { metricCards } from "./metric-cards.js";

const NO_SPLIT = "nothing";
const STATISTICS = ["p50", "p75", "p95", "p99", "mean", "sum"];

const WEIGHTS: Choice[] = [
  ["", "each sample equally"],
  ["client", "each client equally"],
];

const chosenName = (): string => chosen("name") ?? "";

async function typeOf({ declared, signal }: Visit): Promise<string> {
  const what = chosenName();
  return declared.get(what)?.type ?? (await fetchReport(scoped({ what, top: "1" }), signal)).type ?? "";
}

async function dimensionsOf(type: string, visit: Visit): Promise<string[]> {
  const { value, labels } = rowOfSection(type);
  if (value !== "event") return [...LABEL_DIMENSIONS[labels]];
  return extrasOf(chosenName(), visit);
}

export const metricDimensions = async (visit: Visit): Promise<string[]> =>
  dimensionsOf(await typeOf(visit), visit);

export const metric: Page = async (visit) => {
  const name = chosenName();
  const definition = visit.declared.get(name);
  const type = await typeOf(visit);
  const { value: kind, labels } = rowOfSection(type);
  const own = await dimensionsOf(type, visit);
  const split = chosen("by")
    ?.split(",")
    .filter((one) => one !== NO_SPLIT) ?? [...LABEL_DIMENSIONS[labels]];
  const of = kind === "event" ? chosen("of") : undefined;
  const hasSamples = !!of || ["distribution", "quantity", "timespan"].includes(kind);
  const statistic = STATISTICS.find((one) => one === chosen("statistic")) ?? (split.length ? "p50" : "");

  const pings = definition?.pings ?? [];
  const ping = chosen("ping") ?? pings[0];
  const empty = `Check that the application records it, and submits ${ping ? `the ping "${ping}"` : "its ping"}.`;
  const cards = metricCards({
    question: { what: name, ping: chosen("ping"), of, weight: hasSamples ? chosen("weight") : undefined },
    kind: hasSamples ? "distribution" : kind,
    split,
    extras:
      kind === "event"
        ? own.filter((extra) => !definition?.numericExtras.includes(splitDimension(extra)[1]!))
        : [],
    statistic,
  });
  // Without a definition, any extra may hold numbers.
  const numericExtras =
    kind === "event"
      ? own.filter((extra) => definition?.numericExtras.includes(splitDimension(extra)[1]!) ?? true)
      : [];
  const namesPeople = definition?.identifies?.some(({ extra }) => !extra) && !chosen("reveal");
  const statistics = STATISTICS.map((one): Choice => [one, labelOf(one)]);
  if (!split.length) statistics.unshift(["", "Percentiles"]);
  const controls = element(
    "div.controls",
    numericExtras.length > 0 && labeled("Measure", menu("of", [["", "events"], ...numericExtras], of)),
    ...splitMenus(split, [...own, ...(await pingDimensions(visit))]),
    hasSamples && labeled("Show", menu("statistic", statistics, statistic)),
    hasSamples && labeled("Weigh", menu("weight", WEIGHTS, chosen("weight"))),
    pings.length > 1 && labeled("From the ping", menu("ping", pings, ping)),
  );
  return [
    link(addressOfTab("metrics"), "← All metrics"),
    heading(
      element("code", name),
      undefined,
      definition && markdown(definition.description),
      facts(name, type, definition),
      controls,
    ),
    namesPeople
      ? peopleNotice()
      : cardGrid(
          cards.map((card) => ({ ...card, empty })),
          visit,
        ),
  ];
};

function peopleNotice(): HTMLElement {
  const state = notice("These values identify people", "They are not shown unless you ask for them.");
  state.append(namedButton("reveal", "Show the values", () => go({ reveal: "true" })));
  return state;
}

function splitMenus([first, second]: string[], dimensions: string[]): HTMLElement[] {
  const choose = (...split: (string | undefined)[]): void =>
    go({ by: [...new Set(split)].filter((one) => one && one !== NO_SPLIT).join(",") || NO_SPLIT });
  const others = dimensions.filter((one) => one !== first);
  return [
    labeled(
      "Split by",
      menu("by", [NO_SPLIT, ...dimensions], first ?? NO_SPLIT, (one) => choose(one, second)),
    ),
    ...(first
      ? [
          labeled(
            "and by",
            menu("and-by", [NO_SPLIT, ...others], second ?? NO_SPLIT, (one) => choose(first, one)),
          ),
        ]
      : []),
  ];
}

function facts(name: string, type: string, definition?: DeclaredMetric): HTMLElement {
  if (!definition) {
    const mark = isBuiltIn(name)
      ? element("span.muted", "Recorded by the SDK itself")
      : element("span.badge.warning", "not declared");
    return element("p.name", typeBadge(type), mark);
  }
  const { lifetime, pings, expires, disabled } = definition;
  const end =
    typeof expires === "number"
      ? `expires in version ${expires}`
      : ({ never: "never expires", expired: "expired" }[expires] ?? `expiry on ${expires}`);
  return element(
    "p.name",
    typeBadge(type),
    disabled && element("span.badge.warning", "disabled"),
    element("span.muted", `Sent in ${pings.join(", ")} · ${lifetime} lifetime · ${end}`),
  );
}
