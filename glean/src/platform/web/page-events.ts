// `glean.page_load` and `glean.element_click`.
import { isObject } from "../../core/base/json.js";
import { guardHook, isPromise } from "../../core/context/guard.js";
import type { Extension } from "../../core/engine/host.js";
import type { Page, PageDetails } from "../../core/engine/platform.js";
import { elementClick, pageId, pageLoad } from "../../core/generated/glean.js";
import { type Claim, claimSource } from "../../core/page/claims.js";
import { runningEngine, withEngine } from "../../core/running.js";
import { setTimer } from "../timer.js";
import { type PageRule, webSettings } from "./configuration.js";
import { listen } from "./listen.js";

export type ClickDetails = PageDetails & {
  id?: string | undefined;
  type?: string | undefined;
  label?: string | undefined;
};

const MARKED = "[data-glean-id],[data-glean-type],[data-glean-label]";

/** A hash router's path, up to where a token could begin. */
const ROUTE = /^#[/!][^?#&=]*/;

/** Whether a plugin records the views, of routes too. */
const followsRoutes = (): boolean | undefined =>
  runningEngine()?.settings.plugins?.some((plugin) => (plugin as Extension).source === "page_views");

/** Without credentials, query and fragment, except `utm_*` and a route that counts as a page. */
function trimUrl(text: string): string {
  if (!text) return text;
  const url = new URL(text);
  const parameters = url.search.slice(1).split("&");
  url.search = parameters.filter((parameter) => parameter.startsWith("utm_")).join("&");
  url.hash = (followsRoutes() && ROUTE.exec(url.hash)?.[0]) || "";
  url.username = url.password = "";
  return url.href;
}

const trimUrls: PageRule = ({ url, referrer, title }) => ({
  url: trimUrl(url),
  referrer: trimUrl(referrer),
  title,
});

let earlierPage: PageDetails | undefined;

/** Makes `call` as if the browser still showed `shown`. */
export function onPage(shown: PageDetails, call: () => void): void {
  earlierPage = shown;
  call();
  earlierPage = undefined;
}

function describePage(raw?: PageDetails): PageDetails {
  const engine = runningEngine();
  const rule = (engine && webSettings(engine).describePage) ?? trimUrls;
  const shown = { url: location.href, referrer: document.referrer, title: document.title };
  // A rule that fails, or is none, must not let through what it was there to hide.
  const details =
    !engine?.settings.invalid.includes("describePage") &&
    guardHook("describePage", () => rule({ ...shown, ...earlierPage, ...raw }));
  return isObject(details) && !isPromise(details) ? details : {};
}

/** Returns the page's id. */
function recordLoad(details = describePage()): string | undefined {
  const id = pageId.generateAndSet();
  pageLoad.record(details);
  return id;
}

export const page: Page = {
  describe: describePage,
  recordLoad(details) {
    // A ping has one page id, and an automatic view may still be waiting for the end of its task.
    withEngine((engine) => engine.eventsPing.submitIfDue(), 0);
    recordLoad(details);
  },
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
  elementClick.record({ ...describe(), id: marked("id"), type: marked("type"), label: marked("label") });
}

/** Nothing unless the page is being prerendered. Then it settles when someone gets to see the page. */
export function activation(): Promise<unknown> | undefined {
  if (!(document as { prerendering?: boolean }).prerendering) return undefined;
  return new Promise((resolve) => document.addEventListener("prerenderingchange", resolve));
}

/** Records the page, unless it was the last to be recorded: scripts can run again with or without a new one. */
function viewOnce(claim: Claim): void {
  const url = earlierPage?.url ?? location.href;
  const [lastUrl, lastId] = claim.view ?? [];
  if (url.split("#")[0] === lastUrl?.split("#")[0]) pageId.set(lastId);
  else claim.view = [url, recordLoad(describePage({ referrer: lastUrl ?? document.referrer }))];
}

let viewIfNew: (() => unknown) | undefined;

/** The script that initialized this copy has run again. */
export function noticeRerun(): void {
  if (!activation()) viewIfNew?.();
}

export const autoPageLoads: Extension = {
  source: "page_views",
  setUp(host) {
    if (followsRoutes()) return;
    // What the site sets in the task of `initialize`, after an `await` too, belongs in the first page load's ping.
    setTimer(host.holdEvents(), 0);
    const claim = claimSource(host, "page_views");
    viewIfNew = () => claim.isLost || viewOnce(claim);
    if (!activation()?.then(viewIfNew)) viewIfNew();
    listen(host, "pageshow", ({ persisted }) => persisted && !claim.isLost && recordLoad());
  },
};

export const autoClicks: Extension = {
  source: "clicks",
  setUp(host) {
    const claim = claimSource(host, "clicks");
    // On its way down: no handler has stopped the click yet, or changed the page.
    listen(host, "click", (event) => claim.isLost || recordClick(event, describePage), true);
  },
};
