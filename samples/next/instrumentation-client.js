import Glean from "glean-telemetry/web";

Glean.initialize("shop-site", true, {
  serverEndpoint: process.env.NEXT_PUBLIC_TELEMETRY_URL,
  requireReadableAnswers: true,
});
