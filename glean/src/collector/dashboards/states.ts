// What stands in place of an answer. Each says what to do next.
import { forPages } from "../analysis/flags.js";
import type { Card } from "../card.js";
import { button, type Child, element } from "../viewer/dom.js";
import { RouteError } from "./api.js";
import { ChartMistake } from "./charts/drawing.js";
import { commandBox, link } from "./controls.js";
import { addressOf, allChosen, chosen, go } from "./place.js";
import { tagFor } from "./site/paste-the-tag.js";

export const loading = (): HTMLElement =>
  Object.assign(element("p.state.loading.muted", "Loading…"), { role: "status" });

export const notice = (title: string, ...advice: Child[]): HTMLElement =>
  element("div.state", element("strong", title), element("p.muted", ...advice));

/** Having no rows is good news for these questions, and no reason to widen them. */
const FAULTS = ["errors", "exceptions"];

/** The card's own words are for when the reader's range and filters cannot be the reason. */
export function nothingFound(
  { what, empty = "No stored ping has anything for this card." }: Card,
  isFixed: boolean,
): HTMLElement {
  if (FAULTS.includes(what)) return notice("None", empty);
  if (isFixed || !["from", "to", "last", "where"].some(chosen)) return notice("Nothing to show", empty);
  const state = notice("Nothing matches", "Nothing was counted within this range and these filters.");
  state.append(button("Show all days, unfiltered", () => go({ from: "", to: "", last: "", where: [] })));
  return state;
}

export function failed(error: unknown, retry: () => void, isFixed = false): HTMLElement {
  const message = forPages((error as Error).message, isFixed).replace(
    '"glean query metrics"',
    "The page Metrics",
  );
  if (error instanceof ChartMistake) return alarming(notice("This cannot be drawn", message));
  const status = error instanceof RouteError ? error.status : undefined;
  const [cause, remedy] = status === 503 ? message.split(" Run: ") : [message];
  const state = notice(status === 400 ? "This cannot be answered" : "No answer", cause);
  if (remedy) state.append(commandBox(remedy));
  if (status === 401) state.append(button("Enter the token", () => location.reload()));
  else if (status !== 400) state.append(button("Try again", retry));
  else if (!isFixed) state.append(wayOut());
  return alarming(state);
}

/** From a question that cannot be answered, to the nearest place that keeps the reader's other choices. */
function wayOut(): HTMLElement {
  if (allChosen("where").length) return button("Remove the filters", () => go({ where: [] }));
  return chosen("page") === "metric"
    ? link(addressOf({ page: "metrics" }), "See all metrics")
    : link("#", "Start over");
}

function alarming(state: HTMLElement): HTMLElement {
  state.classList.add("failed");
  return Object.assign(state, { role: "alert" });
}

export function emptyStore(): HTMLElement {
  return element(
    "div.notice",
    element("h2", "No pings yet"),
    element(
      "p",
      "Each metric gets its chart here once your application has sent it. ",
      link(".", "Live pings"),
      " shows how to send the first.",
    ),
    element("p", "A website needs only this tag, in the head of its pages:"),
    element("pre", tagFor()),
    element("p", "To look around on sample data meanwhile:"),
    element("pre", "npx --no-install glean serve --demo --port 0"),
    element(
      "p",
      button("Look again", () => location.reload()),
    ),
  );
}
