// `glean.page_load` and `glean.element_click`.
import { elementClick, pageId, pageLoad } from "../../core/generated/glean.js";
import { guard } from "../../core/guard.js";
import type { Page, PageDetails } from "../../core/platform.js";
import type { Plugin } from "../../core/plugin.js";
import { listening } from "./listen.js";

export type PageRule = (page: Required<PageDetails>) => PageDetails;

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

export function createPage(rule = trimUrls): Page {
  const describe: Page["describe"] = (raw) =>
    // A rule that fails must not let through what it was there to hide.
    guard(() => rule({ url: location.href, referrer: document.referrer, title: document.title, ...raw })) ??
    {};
  return {
    describe,
    recordLoad(details = describe()) {
      pageId.generateAndSet();
      pageLoad.record(details);
    },
  };
}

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

export function autoPageLoads(page: Page): Plugin {
  return {
    name: "page-loads",
    source: {
      name: "page_views",
      identifiers: [pageLoad.identifier, pageId.identifier],
      category: "interaction",
    },
    ...listening((listen) => {
      page.recordLoad();
      listen("pageshow", ({ persisted }) => persisted && page.recordLoad());
    }),
  };
}

export function autoClicks(page: Page): Plugin {
  return {
    name: "clicks",
    source: { name: "clicks", identifiers: [elementClick.identifier], category: "interaction" },
    ...listening((listen) => listen("click", (event) => recordClick(event, page.describe))),
  };
}
