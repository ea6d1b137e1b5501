import { type Metric, onCLS, onFCP, onINP, onLCP, onTTFB } from "web-vitals";
import { webVital } from "../core/generated/glean.js";
import { definePlugin, type Plugin, type PluginHost } from "../core/seam/plugin.js";

/** An extra is a whole number, and a CLS score is mostly below 1. */
const CLS_SCALE = 1_000;

function recordVitals({ page, isClosed }: PluginHost): void {
  if (!page) return;
  // Some values come only as the page is left, and by then a router may have changed its URL.
  const startUrl = location.href;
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
  for (const onVital of [onCLS, onFCP, onINP, onLCP, onTTFB]) onVital(record);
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
