// What is under each chart: its table, the command that asks the same, its YAML for a board, and its CSV.
import { dump } from "js-yaml";
import type { Report } from "../analysis/routes.js";
import type { Card } from "../card.js";
import { button, element } from "../viewer/dom.js";
import { answerTable } from "./charts/table.js";
import { commandBox, link } from "./controls.js";

export function tools(card: Card, report: Report, address: string): HTMLElement[] {
  const views: Record<string, () => HTMLElement> = { Table: () => answerTable(report) };
  // Someone who may only read boards is sent no command, as it names the store.
  if (report.command) {
    views.Command = () => commandBox(`npx --no-install ${report.command}`);
    views.YAML = () => commandBox(toYaml(card));
  }
  const shown = element("div.shown");
  const toggles = Object.entries(views).map(([label, build]) => {
    const toggle = button(label, () => {
      const opens = toggle.ariaExpanded !== "true";
      for (const other of toggles) other.ariaExpanded = String(opens && other === toggle);
      shown.replaceChildren(opens ? build() : "");
    });
    return Object.assign(toggle, { ariaExpanded: "false", ariaLabel: `${label}: ${card.title}` });
  });
  const csv = Object.assign(link(`${address}&format=csv`, "CSV"), {
    download: "",
    ariaLabel: `CSV: ${card.title}`,
  });
  return [element("div.tools", ...toggles, csv), shown];
}

/** As an item of a board's `cards`, without the advice that the page gives while there is no data. */
function toYaml({ title, about, what, chart, measures, wide, ...flags }: Card): string {
  const said = Object.entries({ title, about, what, ...flags, chart, measures, wide, empty: "" }).filter(
    ([, value]) => (Array.isArray(value) ? value.length : value),
  );
  return dump([Object.fromEntries(said)], { flowLevel: 2, lineWidth: -1 });
}
