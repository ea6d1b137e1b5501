// What automatic events tell of a web page. All of them follow the application's one rule for URLs.
import { isObject } from "../core/base/json.js";
import { guardHook, isPromise } from "../core/context/guard.js";
import type { Extension, Host } from "../core/run/host.js";

export type PageDetails = {
  url?: string | undefined;
  referrer?: string | undefined;
  title?: string | undefined;
};

export type PageRule = (page: Record<keyof PageDetails, string>) => PageDetails;

/** A hash router's path, up to where a token could begin. */
const ROUTE = /^#[/!][^?#&=]*/;

/** Not so in an extension, whose own pages are no views. */
export const isOnPage = (host: Host): boolean => !!host.platform.isPage;

/** Whether a plugin records the views, of routes too. */
export const followsRoutes = ({ settings }: Host): boolean =>
  settings.plugins.some((plugin) => (plugin as Extension).source === "page_views");

let earlierPage: PageDetails | undefined;

/** Makes `call` as if the browser still showed `shown`. */
export function onPage(shown: PageDetails, call: () => void): void {
  earlierPage = shown;
  call();
  earlierPage = undefined;
}

export const shownUrl = (): string => earlierPage?.url ?? location.href;

/** The present page, or the one that `raw` tells of, as it may be recorded. */
export function describePage(host: Host, raw?: PageDetails): PageDetails {
  /** Without credentials, query and fragment, except `utm_*` and a route that counts as a page. */
  function trimUrl(text: string): string {
    if (!text) return text;
    const url = new URL(text);
    const parameters = url.search.slice(1).split("&");
    url.search = parameters.filter((parameter) => parameter.startsWith("utm_")).join("&");
    url.hash = (followsRoutes(host) && ROUTE.exec(url.hash)?.[0]) || "";
    url.username = url.password = "";
    return url.href;
  }

  const trimUrls: PageRule = (page) => ({
    ...page,
    url: trimUrl(page.url),
    referrer: trimUrl(page.referrer),
  });
  const rule = (host.settings as { describePage?: PageRule }).describePage ?? trimUrls;
  const shown = { url: location.href, referrer: document.referrer, title: document.title };
  // A rule that fails, or is none, must not let through what it was there to hide.
  const details =
    !host.settings.invalid.includes("describePage") &&
    guardHook("describePage", () => rule({ ...shown, ...earlierPage, ...raw }));
  return isObject(details) && !isPromise(details) ? details : {};
}
