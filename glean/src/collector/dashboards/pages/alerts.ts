// Every alert of the boards: whether it fires, since when, and why.
import type { AlertList } from "../../alerts/watcher.js";
import { element } from "../../viewer/dom.js";
import { get } from "../api.js";
import { scrolling } from "../charts/table.js";
import { link } from "../controls.js";
import { heading, type Page, type Visit } from "../page.js";
import { addressOf } from "../place.js";
import { notice } from "../states.js";

const REFRESH_MS = 5000;

const EXAMPLE = `- title: Nobody pays
  what: cart.paid
  last: 6h
  alert: { measure: events, below: 1 }`;

const clock = (time: string): string =>
  new Date(time).toLocaleString("en-GB", {
    day: "numeric",
    month: "short",
    year: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    timeZoneName: "short",
  });

export const alerts: Page = async (visit) => {
  const body = element("div.changes");
  let shown: string | undefined;
  async function refresh(): Promise<void> {
    const list = await get<AlertList>("api/alerts", visit.signal);
    if (JSON.stringify(list) !== shown) body.replaceChildren(...describe(list, visit));
    shown = JSON.stringify(list);
  }
  await refresh();
  const timer = setInterval(() => {
    refresh().catch(({ message }: Error) => {
      shown = undefined;
      body.replaceChildren(notice("The alerts cannot be read", message));
    });
  }, REFRESH_MS);
  visit.signal.addEventListener("abort", () => clearInterval(timer));
  return [heading("Alerts", "The cards of your boards that have an alert."), element("section.panel", body)];
};

function describe(
  { alerts, checkedAt, hasWebhook, undelivered }: AlertList,
  { about }: Visit,
): HTMLElement[] {
  if (!checkedAt) return [notice("Checking", "The collector is checking the alerts for the first time.")];
  if (!alerts.length) {
    const state = notice("No alerts yet", "Give a card of a board an alert, as here:");
    state.append(element("pre", EXAMPLE));
    return [state];
  }
  const rows = alerts
    .toSorted((a, b) => Number(b.isFiring) - Number(a.isFiring))
    .map(({ board, card, isFiring, since, detail, owners }) =>
      element(
        "tr",
        element(
          "td.short",
          isFiring ? element("span.badge.bad", "firing") : element("span.badge.clear", "quiet"),
        ),
        element("td", card),
        element(
          "td",
          link(
            addressOf({ page: "board", name: board }),
            about.boards?.find(({ name }) => name === board)?.title ?? board,
          ),
        ),
        element("td.short", since && clock(since)),
        element("td.subject", detail),
        element("td", owners.join(", ")),
      ),
    );
  const head = ["State", "Alert", "Board", "Since", "Last check", "Owners"].map((title) =>
    element("th", title),
  );
  const table = element("table.answer", element("thead", element("tr", ...head)), element("tbody", ...rows));
  const telling = hasWebhook
    ? "Each start and end is sent to the webhook."
    : "This collector tells nobody when an alert starts. Set GLEAN_ALERT_WEBHOOK to be told.";
  const trouble =
    undelivered &&
    `The webhook fails: ${undelivered.cause}. Messages that wait for it: ${undelivered.count}.`;
  return [
    ...(trouble ? [element("div.callout.warning", trouble)] : []),
    scrolling(element("div.card", table)),
    element("p.note.muted", `Checked on ${clock(checkedAt)}. ${telling}`),
  ];
}
