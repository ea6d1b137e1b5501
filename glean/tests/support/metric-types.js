const modules = import.meta.glob("../../src/core/metrics/types/*.ts", { eager: true, import: "default" });

/** The metric classes by type, from the source. */
export const types = Object.fromEntries(
  Object.entries(modules).map(([path, type]) => [/(\w+)\.ts$/.exec(path)[1], type]),
);

/** The error counts that `metric` has, by kind. */
export function errorsOf(metric, ping) {
  const kinds = ["value", "label", "state", "overflow", "type"];
  const counts = kinds.map((kind) => [kind, metric.testGetNumRecordedErrors(`invalid_${kind}`, ping)]);
  return Object.fromEntries(counts.filter(([, count]) => count));
}
