// Tells which pages a single-page application shows. It needs no run, so it can start before there is one.
import { type EventTime, outsideZone } from "../../core/api/calls.js";
import { monotonicMs } from "../../core/api/toolkit.js";

export interface View {
  url: string;
  title: string;
  arrival: EventTime;
}

export interface RouteListener {
  /** While it is, nothing is noticed or told. */
  isDeaf(): boolean;
  /** The page is back from the back/forward cache. Its arrival follows. */
  restored(): void;
  /** What happens from now on happens on another page. */
  arrived(): void;
  /** That page has rendered, or is being left. */
  viewed(view: View): void;
}

export interface RouteWatch {
  /** Tells of a page that has only just arrived, without waiting any longer. */
  settle(): void;
  stop(): void;
}

/** A router changes the URL first, and the title once it has rendered. It may also redirect meanwhile. */
const RENDER_DELAY_MS = 100;
/** On a slow device the router is still rendering then, in slices that leave room for a timer. */
const MAX_IDLE_WAIT_MS = 1_000;
/** For a document or a router that is still at work. */
const MAX_BUSY_MS = 3_000;

type NavigationApi = EventTarget & { transition?: unknown };

const navigationApi = (): NavigationApi | undefined => (window as { navigation?: NavigationApi }).navigation;
const isPrerendering = (): boolean => !!(document as { prerendering?: boolean }).prerendering;
/** Events are ordered by whole milliseconds, and a view comes before all that happened on its page. */
const now = (): EventTime => ({ wallMs: Date.now(), monotonicMs: monotonicMs() - 1 });

/** The router's script may have yet to run, or the router to render. */
function isBusy(): boolean {
  const [timing] = (performance.getEntriesByType?.("navigation") ?? []) as PerformanceNavigationTiming[];
  const isLoading = document.readyState !== "complete" && !timing?.domContentLoadedEventEnd;
  return isLoading || !!navigationApi()?.transition;
}

/** Returns what undoes it, unless another script has wrapped the method since. */
function wrapHistory(method: "pushState" | "replaceState", after: () => void): () => void {
  const original = history[method];
  const wrapper = function (this: History, ...parameters: Parameters<typeof original>): void {
    const result = original.apply(this, parameters);
    after();
    return result;
  };
  history[method] = wrapper;
  return () => {
    if (history[method] === wrapper) history[method] = original;
  };
}

function listen(target: EventTarget | undefined, type: string, listener: (event: Event) => void): () => void {
  outsideZone(() => target?.addEventListener(type, listener));
  return () => target?.removeEventListener(type, listener);
}

/** Neither argument may throw. */
export function watchRoutes(pageOf: (url: string) => unknown, listener: RouteListener): RouteWatch {
  let url = location.href;
  /** Of a page that has not been told of yet. */
  let arrival: EventTime | undefined;
  let isFirst = true;
  let isStopped = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function settle(): void {
    if (!arrival || isPrerendering() || listener.isDeaf()) return;
    const view = { url, title: document.title, arrival };
    clearTimeout(timer);
    arrival = undefined;
    isFirst = false;
    listener.viewed(view);
  }

  function settleWhenIdle(): void {
    // Safari has none.
    if (!window.requestIdleCallback) return settle();
    const expired = timer;
    requestIdleCallback(() => timer === expired && settle(), { timeout: MAX_IDLE_WAIT_MS });
  }

  function settleSoon(): void {
    // A prerendered page arrives only when it is shown.
    if (isPrerendering()) arrival = now();
    const mustWait = isPrerendering() || (isBusy() && monotonicMs() - arrival!.monotonicMs < MAX_BUSY_MS);
    clearTimeout(timer);
    timer = outsideZone(() => setTimeout(mustWait ? settleSoon : settleWhenIdle, RENDER_DELAY_MS));
  }

  function arrive(): void {
    if (!arrival) {
      arrival = now();
      listener.arrived();
    }
    settleSoon();
  }

  /** One change may come here several times. */
  function noticeUrl(replaces: boolean): void {
    if (isStopped || listener.isDeaf() || pageOf(url) === pageOf(location.href)) return;
    // However a hash router gives the address its first route, that is a redirect.
    const addsRoute = isFirst && location.href.startsWith(`${url.replace(/#$/, "")}#`);
    if (!replaces && !addsRoute) settle();
    url = location.href;
    arrive();
  }

  const undoSteps = [
    wrapHistory("pushState", () => noticeUrl(false)),
    wrapHistory("replaceState", () => noticeUrl(true)),
    listen(window, "popstate", () => noticeUrl(false)),
    listen(window, "hashchange", () => noticeUrl(false)),
    // A router on the Navigation API calls neither method, and causes neither event.
    listen(navigationApi(), "currententrychange", (event) =>
      noticeUrl((event as { navigationType?: string }).navigationType === "replace"),
    ),
    listen(window, "pagehide", settle),
    listen(window, "visibilitychange", () => document.hidden && settle()),
    listen(window, "pageshow", (event) => {
      if (!(event as PageTransitionEvent).persisted) return;
      listener.restored();
      url = location.href;
      arrive();
    }),
  ];
  arrive();

  return {
    settle,
    stop() {
      isStopped = true;
      arrival = undefined;
      clearTimeout(timer);
      for (const undo of undoSteps) undo();
    },
  };
}
