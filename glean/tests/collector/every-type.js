import { validPing } from "./collector.js";

/** A valid ping that uses every section and every optional field. */
export function everyType() {
  const buckets = { sum: 2100, count: 3, values: { 512: 2, 1024: 1 } };
  const early = {
    time_unit: "second",
    histogram_type: "linear",
    range: [1, 9],
    bucket_count: 2,
    overflow: 0,
    underflow: 0,
  };
  const labelable = {
    boolean: true,
    counter: 3,
    quantity: 40,
    string: "dark",
    rate: { numerator: 1, denominator: 4 },
    timing_distribution: { ...buckets, ...early },
    memory_distribution: buckets,
    custom_distribution: buckets,
  };
  const values = {
    ...labelable,
    ...Object.fromEntries(
      Object.entries(labelable).map(([type, value]) => [`labeled_${type}`, { home: value }]),
    ),
    dual_labeled_counter: { home: { ok: 2 } },
    string_list: ["a", "b"],
    text: "Some words",
    url: "https://example.com/",
    uuid: "3f2504e0-4f89-41d3-9a0c-0305e82c3301",
    jwe: "a.b.c.d.e",
    datetime: "2026-03-01T10:00+00:00",
    timespan: { value: 12, time_unit: "millisecond" },
    object: [{ size: 1 }],
  };
  const { ping_info, client_info } = validPing();
  const strings = (...names) => Object.fromEntries(names.map((name) => [name, "x"]));
  return {
    $schema: "moz://mozilla.org/schemas/glean/ping/1",
    ping_info: {
      ...ping_info,
      reason: "done",
      ping_type: "metrics",
      experiments: { button: { branch: "green", extra: strings("type", "enrollment_id") } },
      server_knobs_config: {
        metrics_enabled: { "all.counter": true },
        pings_enabled: { metrics: true },
        event_threshold: 5,
        session_sample_rate: 0.5,
      },
    },
    client_info: {
      ...client_info,
      ...strings("session_id", "app_channel", "build_date", "locale"),
      ...strings("device_manufacturer", "device_model", "android_sdk_version"),
      session_count: 1,
      windows_build_number: 1,
      attribution: strings("source", "medium", "campaign", "term", "content"),
      distribution: strings("name"),
    },
    metrics: Object.fromEntries(
      Object.entries(values).map(([type, value]) => [type, { [`all.${type}`]: value }]),
    ),
    events: [
      {
        timestamp: 0,
        category: "all",
        name: "event",
        extra: { source: "menu" },
        session: {
          session_id: "s",
          session_seq: 1,
          event_seq: 0,
          session_sample_rate: 1,
          session_start_time: "x",
        },
      },
    ],
  };
}
