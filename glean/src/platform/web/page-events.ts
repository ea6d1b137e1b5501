// `glean.page_load` and `glean.element_click`.
import { randomUuid } from "../../core/base/ids.js";
import { MetricSlot } from "../../core/metrics/slot.js";
import { holdEvents } from "../../core/run/moments.js";
import { type Claim, claimSource } from "../../page/claims.js";
import { describePage, followsRoutes, type PageDetails, shownUrl } from "../../page/details.js";
import { setTimer } from "../timer.js";
import { listen } from "./listen.js";
import { activation } from "./page.js";
import { elementClick, pageLoad } from "../../page/generated/glean.js";
import type { Hooks } from "../../core/run/hooks.js";
import type { Extension, Host } from "../../core/run/host.js";

export type ClickDetails = PageDetails & {
  id?: string | undefined;
  type?: string | undefined;
  label?: string | undefined;
};

/** Records as `glean.page_id` does, without the bytes of its type. */
const idSlot = /* @__PURE__ */ new MetricSlot("uuid", {
  category: "glean",
  name: "page_id",
  sendInPings: ["events"],
  lifetime: "application",
  disabled: false,
});

const MARKED = "[data-glean-id],[data-glean-type],[data-glean-label]";

/** That of the latest view. Each automatic event has it too, as several views may gather in one ping. */
let viewId: string | undefined;

/** Returns the page's id. */
export function recordLoad(details: PageDetails): string | undefined {
  idSlot.set((viewId = randomUuid()));
  pageLoad.record({ ...details, page_id: viewId });
  return viewId;
}

/** The id would link the client before a refusal to the one after it. */
export const viewIds: Extension & Hooks = {
  collectionChanged: (enabled) => void (enabled || (viewId = undefined)),
};

/** A form's field or the site's global variable can be called `matches`, and so hide the node's own. */
const isMarked = (node: unknown): boolean =>
  node instanceof Element && Element.prototype.matches.call(node, MARKED);

/** The control of a label that was just clicked. The browser passes the click on to it, as a second event. */
let labelled: unknown;

export function recordClick(event: Event, describe: () => PageDetails): void {
  // A framework's own event object, or an event that is over, has no path.
  const path = (event.composedPath?.() ?? []) as Partial<HTMLElement>[];
  const element =
    path.find(isMarked) ?? (event.target as Partial<HTMLElement> | null)?.closest?.<HTMLElement>(MARKED);
  if (!element || (labelled && path[0] === labelled)) return;
  labelled = (path[0] as Partial<Element> | undefined)?.closest?.("label")?.control;
  if (labelled) setTimer(() => (labelled = undefined), 0);
  const marked = (name: string): string | undefined =>
    element.getAttribute!(`data-glean-${name}`) || undefined;
  elementClick.record({
    ...describe(),
    id: marked("id"),
    type: marked("type"),
    label: marked("label"),
    page_id: viewId,
  });
}

/** Records the page, unless it was the last to be recorded: scripts can run again with or without a new one. */
function viewOnce(host: Host, claim: Claim): void {
  const url = shownUrl();
  const [lastUrl, lastId] = claim.view ?? [];
  if (url.split("#")[0] === lastUrl?.split("#")[0]) idSlot.set((viewId = lastId ?? randomUuid()));
  else claim.view = [url, recordLoad(describePage(host, { referrer: lastUrl ?? document.referrer }))];
}

let viewIfNew: (() => unknown) | undefined;

/** The script that initialized this copy has run again. */
export function noticeRerun(): void {
  if (!activation()) viewIfNew?.();
}

export const autoPageLoads: Extension = {
  source: "page_views",
  setUp(host) {
    if (followsRoutes(host)) return;
    // What the site sets in the task of `initialize`, after an `await` too, belongs in the first page load's ping.
    setTimer(holdEvents(host), 0);
    const claim = claimSource(host, "page_views");
    viewIfNew = () => claim.isLost || viewOnce(host, claim);
    if (!activation()?.then(viewIfNew)) viewIfNew();
    listen(host, "pageshow", ({ persisted }) => persisted && !claim.isLost && recordLoad(describePage(host)));
  },
};

export const autoClicks: Extension = {
  source: "clicks",
  setUp(host) {
    const claim = claimSource(host, "clicks");
    // On its way down: no handler has stopped the click yet, or changed the page.
    listen(host, "click", (event) => claim.isLost || recordClick(event, () => describePage(host)), true);
  },
};
