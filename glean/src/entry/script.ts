// The script-tag build: all that a site without a bundler may need, as the global `GleanTelemetry`.
import { hostOfRun } from "../core/api/reach.js";
import { allowReruns } from "../platform/web/reruns.js";
import webGlean from "./web.js";

export { default as BooleanMetricType } from "../core/metrics/types/boolean.js";
export { default as CounterMetricType } from "../core/metrics/types/counter.js";
export { default as CustomDistributionMetricType } from "../core/metrics/types/custom_distribution.js";
export { default as DatetimeMetricType } from "../core/metrics/types/datetime.js";
export { default as DenominatorMetricType } from "../core/metrics/types/denominator.js";
export { default as DualLabeledCounterMetricType } from "../core/metrics/types/dual_labeled_counter.js";
export { default as EventMetricType } from "../core/metrics/types/event.js";
export { default as LabeledMetricType } from "../core/metrics/types/labeled.js";
export { default as MemoryDistributionMetricType } from "../core/metrics/types/memory_distribution.js";
export { default as NumeratorMetricType } from "../core/metrics/types/numerator.js";
export { default as ObjectMetricType } from "../core/metrics/types/object.js";
export { default as QuantityMetricType } from "../core/metrics/types/quantity.js";
export { default as RateMetricType } from "../core/metrics/types/rate.js";
export { default as StringMetricType } from "../core/metrics/types/string.js";
export { default as StringListMetricType } from "../core/metrics/types/string_list.js";
export { default as TextMetricType } from "../core/metrics/types/text.js";
export { default as TimespanMetricType } from "../core/metrics/types/timespan.js";
export { default as TimingDistributionMetricType } from "../core/metrics/types/timing_distribution.js";
export { default as UrlMetricType } from "../core/metrics/types/url.js";
export { default as UuidMetricType } from "../core/metrics/types/uuid.js";
export { default as PingType } from "../core/ping-type.js";
export { exceptions, recordException } from "../plugins/exceptions.js";
export { navigation } from "../plugins/navigation.js";
export { default as remote } from "../plugins/remote.js";
export { webVitals } from "../plugins/web-vitals.js";
export { ErrorType } from "./error.js";
export { default as GleanMetrics } from "./metrics.js";
export * from "./web.js";

export const Glean = allowReruns(webGlean, hostOfRun);
