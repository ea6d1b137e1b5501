import { wordedFor } from "../../analysis/unit-words.js";
import type { Card } from "../../card.js";
import { isBuiltIn } from "../../declarations.js";
import { rowOfSection } from "../../sections.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu } from "../api.js";
import { cardGrid } from "../card-view.js";
import { labeled, menu } from "../controls.js";
import { heading, type Page } from "../page.js";
import { chosen, go, timeStep } from "../place.js";
import { notice } from "../states.js";

const NUMERIC_KINDS = ["count", "event", "rate", "distribution", "quantity", "timespan"];
const ABOUT = "How each branch differs from the baseline, per enrolled client.";

/** The experiment's branches, and the one that the others are compared with. */
export async function branchesOf(id: string): Promise<{ branches: string[]; baseline: string }> {
  const branches = (await fetchMenu({ what: "experiments" }))
    .filter(({ experiment }) => experiment === id)
    .map(({ branch }) => String(branch));
  const usual = branches.find((branch) => /^control$/i.test(branch)) ?? branches[0] ?? "";
  return { branches, baseline: chosen("baseline") ?? usual };
}

export const experiments: Page = async (visit) => {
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
  const { branches, baseline } = await branchesOf(id);
  const metrics = (await fetchMenu({ what: "metrics" }))
    .filter(({ type, pings }) => pings && NUMERIC_KINDS.includes(rowOfSection(String(type)).value))
    .map(({ metric }) => String(metric))
    .sort((a, b) => Number(isBuiltIn(a)) - Number(isBuiltIn(b)));
  const name = chosen("name") ?? metrics[0];

  const dimension = `experiment.${id}`;
  const cards: Card[] = [
    { title: "Clients in each branch", what: "clients", by: [dimension] },
    { title: `Active clients by ${timeStep()}`, what: "clients", by: [timeStep(), dimension] },
  ];
  if (name) {
    cards.unshift({
      title: `${name}, beside ${baseline}`,
      about: "The change in the mean per client, with its 95% interval.",
      what: name,
      by: [dimension],
      compare: baseline,
      wide: true,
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
  return [heading("Experiments", wordedFor(ABOUT, chosen("unit")), controls), cardGrid(cards, visit)];
};
