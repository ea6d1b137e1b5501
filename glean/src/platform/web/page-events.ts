// `glean.page_load` and `glean.element_click`.
import { context } from "../../core/context.js";
import { elementClick, pageId, pageLoad } from "../../core/generated/glean.js";
import { guard } from "../../core/guard.js";
import type { Page, PageDetails } from "../../core/platform.js";
import type { Hooks } from "../../core/plugin.js";
import { type PageRule, webSettings } from "./configuration.js";
import { listen } from "./listen.js";

export type ClickDetails = PageDetails & { id?: string; type?: string; label?: string };

const MARKED = "[data-glean-id],[data-glean-type],[data-glean-label]";

/** Without credentials, fragment and query, except `utm_*`. */
function trimUrl(text: string): string {
  if (!text) return text;
  const url = new URL(text);
  const parameters = url.search.slice(1).split("&");
  url.search = parameters.filter((parameter) => parameter.startsWith("utm_")).join("&");
  url.username = url.password = url.hash = "";
  return url.href;
}

const trimUrls: PageRule = ({ url, referrer, title }) => ({
  url: trimUrl(url),
  referrer: trimUrl(referrer),
  title,
});

function describePage(raw?: PageDetails): PageDetails {
  const rule = (context.run && webSettings(context.run).describePage) ?? trimUrls;
  // A rule that fails must not let through what it was there to hide.
  return (
    guard(() => rule({ url: location.href, referrer: document.referrer, title: document.title, ...raw })) ??
    {}
  );
}

function recordLoad(details = describePage()): void {
  pageId.generateAndSet();
  pageLoad.record(details);
}

export const page: Page = { describe: describePage, recordLoad };

export function recordClick(event: Event, describe: () => PageDetails): void {
  // A framework's own event object, or an event that is over, has no path.
  const path = (event.composedPath?.() ?? []) as Partial<HTMLElement>[];
  const element =
    path.find((node) => node.matches?.(MARKED)) ??
    (event.target as Partial<HTMLElement> | null)?.closest?.<HTMLElement>(MARKED);
  if (!element) return;
  const marked = (name: string): string | undefined =>
    element.getAttribute!(`data-glean-${name}`) || undefined;
  elementClick.record({ ...describe(), id: marked("id"), type: marked("type"), label: marked("label") });
}

export const autoPageLoads: Hooks = {
  source: "page_views",
  setUp(run) {
    recordLoad();
    listen(run, "pageshow", ({ persisted }) => persisted && recordLoad());
  },
};

export const autoClicks: Hooks = {
  source: "clicks",
  setUp: (run) => listen(run, "click", (event) => recordClick(event, describePage)),
};
