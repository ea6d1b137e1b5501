// What `/web/deferred` loads only for a browser in which Glean.js has left a client. It is no subpath of its own.
export { takeOverGleanJs } from "../platform/web/takeover.js";

// As in web-rest.ts: these keep what is loaded up front in one file.
export { createDeferredGlean } from "../core/link/deferred.js";
export { default as PingType } from "../core/ping-type.js";
export { default as CounterMetricType } from "../core/metrics/types/counter.js";
export { default as EventMetricType } from "../core/metrics/types/event.js";
