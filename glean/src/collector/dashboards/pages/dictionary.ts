import { cardGrid } from "../card-view.js";
import { heading, type Page } from "../page.js";

export const dictionary: Page = (visit) => {
  const about = visit.declared.size
    ? "All that is declared or has arrived. Choose a metric to see its charts."
    : 'All that has arrived. Give "glean serve" your definition files to add descriptions, and what was never seen.';
  const empty = "No ping has held a metric or an event. Record one, and submit its ping.";
  return [
    heading("Metrics", about),
    cardGrid([{ title: "Dictionary", what: "metrics", wide: true, empty }], visit),
  ];
};
