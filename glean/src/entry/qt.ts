// The QML module `org.mozilla.Glean`. Each export becomes a member of its `Glean`.
import { createGlean } from "../core/api/glean.js";
import BooleanMetricType from "../core/metrics/types/boolean.js";
import CounterMetricType from "../core/metrics/types/counter.js";
import CustomDistributionMetricType from "../core/metrics/types/custom_distribution.js";
import DatetimeMetricType from "../core/metrics/types/datetime.js";
import DenominatorMetricType from "../core/metrics/types/denominator.js";
import DualLabeledCounterMetricType from "../core/metrics/types/dual_labeled_counter.js";
import EventMetricType from "../core/metrics/types/event.js";
import LabeledMetricType from "../core/metrics/types/labeled.js";
import MemoryDistributionMetricType from "../core/metrics/types/memory_distribution.js";
import NumeratorMetricType from "../core/metrics/types/numerator.js";
import ObjectMetricType from "../core/metrics/types/object.js";
import QuantityMetricType from "../core/metrics/types/quantity.js";
import RateMetricType from "../core/metrics/types/rate.js";
import StringMetricType from "../core/metrics/types/string.js";
import StringListMetricType from "../core/metrics/types/string_list.js";
import TextMetricType from "../core/metrics/types/text.js";
import TimespanMetricType from "../core/metrics/types/timespan.js";
import TimingDistributionMetricType from "../core/metrics/types/timing_distribution.js";
import UrlMetricType from "../core/metrics/types/url.js";
import UuidMetricType from "../core/metrics/types/uuid.js";
import PingType from "../core/ping-type.js";
import { createQtPlatform } from "../platform/qt/index.js";

export * from "../core/api/index.js";
export { default as remote } from "../plugins/remote.js";
export * from "./error.js";
export * from "./testing.js";

export const {
  initialize,
  setCollectionEnabled,
  setUploadEnabled,
  setLogPings,
  setDebugViewTag,
  setSourceTags,
  flush,
  shutdown,
} = createGlean(createQtPlatform);

/** For generated code. */
export const _private = {
  BooleanMetricType,
  CounterMetricType,
  CustomDistributionMetricType,
  DatetimeMetricType,
  DenominatorMetricType,
  DualLabeledCounterMetricType,
  EventMetricType,
  LabeledMetricType,
  MemoryDistributionMetricType,
  NumeratorMetricType,
  ObjectMetricType,
  QuantityMetricType,
  RateMetricType,
  StringMetricType,
  StringListMetricType,
  TextMetricType,
  TimespanMetricType,
  TimingDistributionMetricType,
  UrlMetricType,
  UuidMetricType,
  PingType,
  // As Glean.js's module spelled them.
  URLMetricType: UrlMetricType,
  UUIDMetricType: UuidMetricType,
};
