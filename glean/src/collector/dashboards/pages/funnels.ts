import { readStep, splitSteps } from "../../analysis/conditions.js";
import { splitDimension } from "../../analysis/dimensions.js";
import { wordedFor } from "../../analysis/unit-words.js";
import type { Card } from "../../card.js";
import { isBuiltIn } from "../../declarations.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu, type Row } from "../api.js";
import { cardGrid } from "../card-view.js";
import { chip, conditionAdder, inWords } from "../conditions.js";
import { type Choice, labeled, menu, namedButton } from "../controls.js";
import { extrasOf, pingDimensions } from "../dimension-menus.js";
import { heading, type Page, type Visit } from "../page.js";
import { chosen, go } from "../place.js";
import { notice } from "../states.js";
import { branchesOf } from "./experiments.js";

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

export const funnels: Page = async (visit) => {
  const events = (await fetchMenu({ what: "metrics" })).filter(({ type }) => type === "event");
  const steps = chosen("steps") ? splitSteps(chosen("steps")!) : suggestSteps(events);
  if (!steps.length) {
    const advice = 'A funnel is made of events. Declare a metric of the type "event", and record it.';
    return [heading("Funnels", ABOUT), notice("No events yet", advice)];
  }

  const [within, split] = [chosen("within") ?? "1d", chosen("by")];
  const [family, id] = splitDimension(split ?? "");
  const experiment = family === "experiment" && id ? await branchesOf(id) : undefined;
  const question = { what: "funnel", steps: steps.join(","), within, by: split ? [split] : [] };
  const empty = "No client has taken the first step. Choose another event for it.";
  const cards: Card[] = [{ title: "Clients at each step", ...question, wide: true, empty }];
  if (experiment) {
    cards.push({
      title: `Each step, beside ${experiment.baseline}`,
      about: "The share of the enrolled clients that reach the step, and its change with a 95% interval.",
      ...question,
      compare: experiment.baseline,
      wide: true,
      empty,
    });
  }
  // A chain belongs to its first step, so that event's extras can split it.
  const dimensions = [
    ...(await extrasOf(readStep(steps[0]!).event, visit)),
    ...(await pingDimensions(visit)),
  ];
  const controls = element(
    "div.controls",
    labeled("Within", menu("within", WINDOWS, within)),
    labeled(
      "Split by",
      menu("by", [["", "nothing"], ...dimensions], split, (by) => go({ by, baseline: "" })),
    ),
    experiment && labeled("Baseline", menu("baseline", experiment.branches, experiment.baseline)),
  );
  const names = events.map(({ metric }) => String(metric));
  return [
    heading("Funnels", wordedFor(ABOUT, chosen("unit")), stepList(steps, names, visit), controls),
    cardGrid(cards, visit),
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

function stepList(steps: string[], events: string[], visit: Visit): HTMLElement {
  const setSteps = (changed: string[]): void => go({ steps: changed.join(",") });
  const items = steps.map((text, at) => {
    const { event, where } = readStep(text);
    const conditions = where.map(({ dimension, operator, value }) => dimension + operator + value);
    const setConditions = (changed: string[]): void =>
      setSteps(steps.with(at, changed.length ? `${event}[${changed.join(",")}]` : event));
    const name = `condition-${at}`;
    return element(
      "li.group",
      labeled(
        `${at + 1}.`,
        menu(`step-${at}`, events, event, (other) => setSteps(steps.with(at, other))),
      ),
      ...conditions.map((one, index) =>
        chip(name, inWords(one), () => setConditions(conditions.toSpliced(index, 1))),
      ),
      conditionAdder({
        name,
        label: "+ Condition",
        dimensions: async () => [...(await extrasOf(event, visit)), ...(await pingDimensions(visit))],
        what: event,
        add: (condition) => setConditions([...conditions, condition]),
      }),
      steps.length > 1 &&
        namedButton("add-step", "Remove", () => setSteps(steps.toSpliced(at, 1)), `Remove step ${at + 1}`),
    );
  });
  const next = events.find((name) => !steps.some((step) => readStep(step).event === name)) ?? steps.at(-1)!;
  const adder = element(
    "li",
    namedButton("add-step", "+ Step", () => setSteps([...steps, next])),
  );
  return element("ol.steps", ...items, adder);
}
