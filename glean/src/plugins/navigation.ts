import { definePlugin, type Plugin, type PluginHost } from "../core/seam/plugin.js";
import { guardHook, type Page } from "../core/seam/toolkit.js";

export interface NavigationOptions {
  /** Two URLs are the same page if this gives the same text. Default: the path, and a `#/` or `#!` fragment. */
  pageOf?: ((url: URL) => string) | undefined;
}

/** A router changes the URL first, and the title once it has rendered. It may also redirect meanwhile. */
const RENDER_DELAY_MS = 100;

const pathAndRoute = ({ pathname, hash }: URL): string =>
  pathname + (/^#[/!]/.test(hash) ? hash.split("?")[0] : "");

/** Returns what undoes it, unless another script has wrapped the method since. */
function wrapHistory(
  method: "pushState" | "replaceState",
  before: () => void,
  after: () => void,
): () => void {
  const original = history[method];
  const wrapper = function (this: History, ...parameters: Parameters<typeof original>): void {
    before();
    const result = original.apply(this, parameters);
    after();
    return result;
  };
  history[method] = wrapper;
  return () => {
    if (history[method] === wrapper) history[method] = original;
  };
}

/** `ownsLoads` if no other plugin records the document's own load. Returns what undoes each step. */
function followRoutes(
  host: PluginHost,
  page: Page,
  pageOf: (url: URL) => string,
  ownsLoads: boolean,
): (() => void)[] {
  const currentPage = (): string => pageOf(new URL(location.href));
  let viewed = { page: currentPage(), url: location.href };
  let arrived = viewed;
  let cancelDelay: (() => void) | undefined;
  const whileRunning = (work: () => void) => (): void =>
    void (host.isClosed() || guardHook("navigation", work));

  const recordView = whileRunning(() => {
    cancelDelay?.();
    if (arrived.page !== viewed.page)
      page.recordLoad(page.describe({ url: arrived.url, referrer: viewed.url }));
    viewed = arrived;
  });
  const noticeUrl = whileRunning(() => {
    const previous = arrived;
    arrived = { page: currentPage(), url: location.href };
    if (arrived.page === previous.page) return;
    cancelDelay?.();
    cancelDelay = host.setTimer(recordView, RENDER_DELAY_MS);
  });
  const noticeTraversal = (): void => {
    // One change of fragment fires two of these events.
    if (arrived.url === location.href) return;
    recordView();
    noticeUrl();
  };
  const listen = (
    target: EventTarget | undefined,
    type: string,
    listener: (event: Event) => void,
  ): (() => void) => {
    target?.addEventListener(type, listener);
    return () => target?.removeEventListener(type, listener);
  };

  if (ownsLoads) page.recordLoad();
  return [
    wrapHistory("pushState", recordView, noticeUrl),
    wrapHistory("replaceState", () => {}, noticeUrl),
    listen(window, "popstate", noticeTraversal),
    listen(window, "hashchange", noticeTraversal),
    // A router on the Navigation API calls neither method, and causes neither event.
    listen((window as { navigation?: EventTarget }).navigation, "navigatesuccess", noticeTraversal),
    listen(window, "pagehide", recordView),
    listen(window, "visibilitychange", recordView),
    listen(window, "pageshow", (event) => {
      if (ownsLoads && (event as PageTransitionEvent).persisted) page.recordLoad();
    }),
  ];
}

/**
 * Records one `glean.page_load` for each page of a single-page application, the first included. It does
 * nothing outside a web page.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [navigation()] });
 */
export function navigation({ pageOf = pathAndRoute }: NavigationOptions = {}): Plugin {
  const setUp = (host: PluginHost): void => {
    if (host.page) followRoutes(host, host.page, pageOf, host.isFirstOfSource).forEach(host.onClose);
  };
  return definePlugin("navigation", setUp, { source: "page_views" });
}

export default navigation;
