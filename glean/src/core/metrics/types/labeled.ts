import { advice } from "../../context/advice.js";
import type { MetricMeta } from "../../context/recordings.js";
import {
  asSent,
  INVALID_LABEL_MESSAGE,
  isValidLabel,
  MAX_CACHED_LABELS,
  OTHER_LABEL,
  storeDynamic,
} from "../labels.js";
import type { Metric } from "../metric.js";
import { tester } from "../test-mode.js";

type TestValue<Inner> = Inner extends { testGetValue(): infer Value } ? NonNullable<Value> : never;

interface LabeledParent<Inner> {
  /** `category.name` as the YAML spells it. Not called `identifier`, which may be a label. */
  getIdentifier(): string;
  /** In tests: the value of each label. */
  testGetValue(ping?: string): Record<string, TestValue<Inner>> | undefined;
  testGetNumRecordedErrors(errorType: string, ping?: string): number;
}

/**
 * A metric for each label: `errors.timeout.add()` or `errors[label].add()`. A label that is not on the
 * YAML's list, or without a list the 17th, records into `__other__`. Under `noUncheckedIndexedAccess`
 * TypeScript cannot know that every label exists: write `errors[label]?.add()`.
 */
type LabeledMetricType<Inner, Label extends string = string> = LabeledParent<Inner> &
  Readonly<Record<Label, Inner>> &
  Readonly<Record<typeof OTHER_LABEL, Inner>>;

interface LabeledMetricConstructor {
  /** `innerArguments` are what the inner type takes after `meta`. */
  new <Inner extends Metric<unknown>, Label extends string = string>(
    meta: MetricMeta,
    innerType: new (meta: MetricMeta, ...innerArguments: never[]) => Inner,
    labels?: readonly string[],
    ...innerArguments: (string | number)[]
  ): LabeledMetricType<Inner, Label>;
}

function createLabeled(
  meta: MetricMeta,
  innerType: new (meta: MetricMeta, ...innerArguments: unknown[]) => Metric<unknown>,
  labels?: readonly string[],
  ...innerArguments: unknown[]
): object {
  const errorSlots = {};
  const createInner = (label: string): Metric<unknown> => {
    const inner = new innerType(meta, ...innerArguments);
    const { slot } = inner;
    slot.path = [`labeled_${slot.type}`, slot.identifier, label];
    slot.errorSlots = errorSlots;
    if (!labels) slot.store = storeDynamic;
    return inner;
  };
  const other = createInner(OTHER_LABEL);
  const { identifier, slot } = other;
  const listed = labels && new Set(labels);
  let cachedLabels = 0;

  // A known label is a plain property. Only the lookup of any other reaches the proxy, as the prototype.
  const lookUp = (_target: object, label: string | symbol): Metric<unknown> | undefined => {
    if (typeof label !== "string") return undefined;
    if (listed && !listed.has(label)) return other;
    if (!isValidLabel(label)) {
      slot.reject("invalid_label", advice(INVALID_LABEL_MESSAGE));
      return other;
    }
    const sent = asSent(label);
    // One slot for both spellings keeps their calls in order.
    if (sent !== label) return (labeled as Record<string, Metric<unknown>>)[sent];
    const inner = createInner(label);
    if (listed || cachedLabels++ < MAX_CACHED_LABELS) define(label, inner);
    return inner;
  };
  const parent: LabeledParent<never> = {
    getIdentifier: () => identifier,
    testGetValue: (ping) => tester()?.labeledValues(slot, ping) as Record<string, never> | undefined,
    testGetNumRecordedErrors: (errorType, ping) => other.testGetNumRecordedErrors(errorType, ping),
  };
  const labeled: object = Object.create(new Proxy({}, { get: lookUp }));
  const define = (name: PropertyKey, value: unknown): unknown =>
    Object.defineProperty(labeled, name, { value });
  for (const [name, method] of Object.entries(parent)) define(name, method);
  define(OTHER_LABEL, other);
  // `toString` and `valueOf` are labels here.
  define(Symbol.toPrimitive, parent.getIdentifier);
  return labeled;
}

const LabeledMetricType = createLabeled as unknown as LabeledMetricConstructor;

export default LabeledMetricType;
