// One version beside another, and how fast each was taken up.
import { inOrder } from "../../analysis/changes/version-names.js";
import type { Report } from "../../analysis/routes.js";
import type { Card } from "../../card.js";
import { element } from "../../viewer/dom.js";
import { fetchMenu, type Row } from "../api.js";
import { cardGrid } from "../card-view.js";
import { labeled, menu } from "../controls.js";
import { heading, type Page } from "../page.js";
import { chosen, go } from "../place.js";

const ABOUT =
  "Every metric, vital and exception of one version beside an earlier one. The gravest changes come first.";

export const releases: Page = async (visit) => {
  const choices = newestFirst(await fetchMenu({ what: "uptake" }));
  const controls = element("div.controls");

  function showMenus([before, after]: string[]): void {
    // Choosing the version that the other menu has swaps the two.
    const choose = (one?: string, other?: string): void =>
      go({ versions: one === other ? `${after},${before}` : `${one},${other}` });
    controls.replaceChildren(
      labeled(
        "Before",
        menu("before", choices, before, (version) => choose(version, after)),
      ),
      labeled(
        "After",
        menu("after", choices, after, (version) => choose(before, version)),
      ),
    );
  }
  const versions = chosen("versions");
  if (versions) showMenus(versions.split(","));
  // Unless the reader has chosen, only the report knows which two have enough clients.
  const onAnswer = (report: Report): void => {
    if (!versions && report.versions) showMenus(report.versions);
  };

  const cards: Card[] = [
    {
      title: "What changed",
      what: "changes",
      versions,
      wide: true,
      empty: "A report needs pings from two versions of the application.",
    },
    {
      title: "Uptake",
      about: "Each version's share of the day's clients.",
      what: "uptake",
      wide: true,
      empty: "No ping has both a version and a client id or session.",
    },
  ];
  return [heading("Releases", ABOUT, controls), cardGrid(cards, visit, onAnswer)];
};

/** The rows are in the order of their days. */
function newestFirst(rows: Row[]): string[] {
  const names = [...new Set(rows.map(({ version }) => String(version)))];
  return inOrder(names.map((name, firstArrival) => ({ name, firstArrival })))
    .map(({ name }) => name)
    .reverse();
}
