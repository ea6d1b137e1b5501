import { type Metric, onCLS, onFCP, onINP, onLCP, onTTFB } from "web-vitals";
import { webVital } from "../page/generated/glean.js";
import { outsideZone } from "../core/api/calls.js";
import { definePlugin, type Plugin, type Host } from "../core/api/plugin.js";
import { claimSource } from "../page/claims.js";
import { describePage, isOnPage } from "../page/details.js";
import { announceView, followViews, type ViewFollower } from "./common/views.js";

/** An extra is a whole number, and a CLS score is mostly below 1. */
const CLS_SCALE = 1_000;

/** The visitor went on to another route before the SDK started, so the page that is measured has no view. */
function hasLeftFirstPage(): boolean {
  const entriesOf = (type: string): PerformanceEntry[] => performance.getEntriesByType?.(type) ?? [];
  return entriesOf("first-input").length > 0 && entriesOf("navigation")[0]?.name !== location.href;
}

function recordVitals(host: Host, views: ViewFollower): void {
  if (!isOnPage(host)) return;
  const claim = claimSource(host, "web_vitals");
  // An earlier copy of the package is measuring this document, and a second start would repeat its values.
  if (claim.view) return;
  // Some values come only as the page is left, and by then a router may have changed its URL.
  const startUrl = location.href;
  claim.view = [startUrl, undefined];
  let hasView = !hasLeftFirstPage();
  host.onClose(views.forget);

  function noticeRestore({ persisted }: PageTransitionEvent): void {
    if (!persisted) return;
    views.forget();
    hasView = true;
    // The library reports within this very event, before any listener has recorded the view.
    setTimeout(announceView());
  }
  outsideZone(() => addEventListener("pageshow", noticeRestore, true));
  host.onClose(() => removeEventListener("pageshow", noticeRestore, true));

  function record({ name, value, rating, id, navigationType, navigationURL }: Metric): void {
    // The library cannot be stopped.
    if (host.tasks.isClosed) return;
    const scaled = Math.round(name === "CLS" ? value * CLS_SCALE : value);
    views.whenViewed(() =>
      webVital.record({
        name,
        value: scaled,
        rating,
        id,
        navigation_type: navigationType,
        ...((hasView && views.first()) || {
          url: describePage(host, { url: navigationURL ?? startUrl }).url,
        }),
      }),
    );
  }
  for (const onVital of [onCLS, onFCP, onINP, onLCP, onTTFB]) outsideZone(() => onVital(record));
}

/**
 * Records CLS, FCP, INP, LCP and TTFB as `glean.web_vital` events, as far as the browser measures them.
 * It does nothing outside a web page.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [webVitals()] });
 */
export function webVitals(): Plugin {
  const views = followViews();
  const setUp = (host: Host): void => recordVitals(host, views);
  return { ...definePlugin("web-vitals", setUp, { source: "web_vitals" }), ...views.hooks };
}

export default webVitals;
