import { navigation } from "glean-telemetry/plugins/navigation";
import { webVitals } from "glean-telemetry/plugins/web-vitals";
import Glean from "glean-telemetry/web/deferred";
import { consent } from "./consent.js";

export function startTelemetry() {
  // `true`, because the consent plugin holds everything back until the reader has answered.
  Glean.initialize("cookbook", true, {
    // vite.config.js passes this path on to the collector.
    serverEndpoint: "/t",
    // Only an answer that the page can read counts as a delivery, so a gateway's error page loses nothing.
    requireReadableAnswers: true,
    enableAutoElementClickEvents: true,
    plugins: [consent, navigation(), webVitals()],
  });
}
