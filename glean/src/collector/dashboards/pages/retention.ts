import { wordedFor } from "../../analysis/unit-words.js";
import type { Card } from "../../card.js";
import { element } from "../../viewer/dom.js";
import { cardGrid } from "../card-view.js";
import { labeled, menu } from "../controls.js";
import { pingDimensions } from "../dimension-menus.js";
import { heading, type Page } from "../page.js";
import { chosen } from "../place.js";

export const retention: Page = async (visit) => {
  const [period, split] = [chosen("period") ?? "week", chosen("by")];
  const controls = element(
    "div.controls",
    labeled("Cohorts by", menu("period", ["day", "week"], period)),
    labeled("Split by", menu("by", [["", "nothing"], ...(await pingDimensions(visit))], split)),
  );
  const card: Card = {
    title: "Clients that came back",
    what: "retention",
    period,
    by: split ? [split] : [],
    wide: true,
    empty: 'Retention needs client ids. Set "include_client_id: true" on a ping.',
  };
  const about = `Of the clients that were new in a ${period}, how many sent a ping in each later ${period}.`;
  return [heading("Retention", wordedFor(about, chosen("unit")), controls), cardGrid([card], visit)];
};
