import { type Metric, onCLS, onFCP, onINP, onLCP, onTTFB } from "web-vitals";
import { webVital } from "../core/generated/glean.js";
import { claimSource, outsideZone } from "../core/seam/calls.js";
import { definePlugin, type Plugin, type PluginHost } from "../core/seam/plugin.js";

/** An extra is a whole number, and a CLS score is mostly below 1. */
const CLS_SCALE = 1_000;

function recordVitals(host: PluginHost): void {
  const { page, isClosed } = host;
  if (!page) return;
  const claim = claimSource(host, "web_vitals");
  // An earlier copy of the package is measuring this document, and a second start would repeat its values.
  if (claim.view) return;
  // Some values come only as the page is left, and by then a router may have changed its URL.
  const startUrl = location.href;
  claim.view = [startUrl, undefined];
  const record = ({ name, value, rating, id, navigationType, navigationURL }: Metric): void => {
    // The library cannot be stopped.
    if (isClosed()) return;
    webVital.record({
      name,
      value: Math.round(name === "CLS" ? value * CLS_SCALE : value),
      rating,
      id,
      navigation_type: navigationType,
      url: page.describe({ url: navigationURL ?? startUrl }).url,
    });
  };
  for (const onVital of [onCLS, onFCP, onINP, onLCP, onTTFB]) outsideZone(() => onVital(record));
}

/**
 * Records CLS, FCP, INP, LCP and TTFB as `glean.web_vital` events, as far as the browser measures them.
 * It does nothing outside a web page.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [webVitals()] });
 */
export function webVitals(): Plugin {
  return definePlugin("web-vitals", recordVitals, { source: "web_vitals" });
}

export default webVitals;
