// `glean.page_load` and `glean.element_click`.
import { guardHook } from "../../core/context/guard.js";
import type { Extension } from "../../core/engine/host.js";
import type { Page, PageDetails } from "../../core/engine/platform.js";
import { elementClick, pageId, pageLoad } from "../../core/generated/glean.js";
import { runningEngine } from "../../core/running.js";
import { type PageRule, webSettings } from "./configuration.js";
import { listen } from "./listen.js";

export type ClickDetails = PageDetails & {
  id?: string | undefined;
  type?: string | undefined;
  label?: string | undefined;
};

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
  // A rule that fails must not let through what it was there to hide.
  return (
    guardHook("describePage", () =>
      rule({
        url: location.href,
        referrer: document.referrer,
        title: document.title,
        ...earlierPage,
        ...raw,
      }),
    ) ?? {}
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

export const autoPageLoads: Extension = {
  source: "page_views",
  setUp(host) {
    recordLoad();
    listen(host, "pageshow", ({ persisted }) => persisted && recordLoad());
  },
};

export const autoClicks: Extension = {
  source: "clicks",
  setUp: (host) => listen(host, "click", (event) => recordClick(event, describePage)),
};
