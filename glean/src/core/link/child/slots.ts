// Rebuilds a child's slots in the parent, so that its recordings meet the rules that the parent's own do.
import { isObject } from "../../base/json.js";
import { PING_NAME_PATTERN } from "../../context/ping-options.js";
import type { MetricMeta, Slot } from "../../context/recordings.js";
import { isValidLabel, storeDynamic } from "../../metrics/labels.js";
import { IDENTIFIER_PATTERN, MetricSlot } from "../../metrics/slot.js";
import DualLabeledCounterMetricType from "../../metrics/types/dual_labeled_counter.js";
import StringListMetricType from "../../metrics/types/string_list.js";
import type { SlotDescription } from "./message.js";
import { isListOf, sectionOf } from "./shapes.js";

/** Slots are kept so that each logs an error once only. Past this they are forgotten and made anew. */
const MAX_KEPT_SLOTS = 4_096;
const MAX_PINGS = 100;
const MAX_SENSITIVITIES = 10;

const kept = /* @__PURE__ */ new Map<string, MetricSlot>();

const matches =
  (pattern: RegExp) =>
  (text: unknown): text is string =>
    typeof text === "string" && pattern.test(text);

const isIdentifier = /* @__PURE__ */ matches(IDENTIFIER_PATTERN);
const isWord = /* @__PURE__ */ matches(PING_NAME_PATTERN);
const isMirrorName = /* @__PURE__ */ matches(/^.{1,255}$/);
const isLabel = (label: unknown): label is string => typeof label === "string" && isValidLabel(label);

function isDescription(value: unknown): value is SlotDescription {
  if (!isObject(value)) return false;
  const { category, name, metricType, sendInPings, dataSensitivity, place, dynamicLabels } =
    value as Partial<SlotDescription>;
  const labels = sectionOf(place?.[0])?.labels;
  return (
    labels !== undefined &&
    isListOf(place, labels + 2, isLabel) &&
    place.length === labels + 2 &&
    isIdentifier(place[1]) &&
    typeof category === "string" &&
    typeof name === "string" &&
    !!name &&
    isIdentifier(category ? `${category}.${name}` : name) &&
    isWord(metricType) &&
    isListOf(sendInPings, MAX_PINGS, isWord) &&
    isListOf(dataSensitivity ?? [], MAX_SENSITIVITIES, isWord) &&
    Array.isArray(dynamicLabels)
  );
}

function remember(identity: unknown[], create: () => MetricSlot): MetricSlot {
  const key = JSON.stringify(identity);
  const slot = kept.get(key) ?? create();
  if (!kept.has(key) && kept.size >= MAX_KEPT_SLOTS) kept.clear();
  kept.set(key, slot);
  return slot;
}

function build(meta: MetricMeta, type: string, place: string[], dynamic: boolean[]): MetricSlot {
  const [section, , key, category] = place as [string, string, string, string];
  if (section === "string_list") return new StringListMetricType(meta).slot;
  if (section === "dual_labeled_counter") {
    const lists = [key, category].map((label, side) => (dynamic[side] ? undefined : [label]));
    const metric = new DualLabeledCounterMetricType(meta, lists[0], lists[1]);
    // All pairs count their errors through one slot, or a flood of labels would be a flood of log lines.
    Object.assign(metric, { slot: remember([meta], () => metric.slot) });
    return metric.get(key, category).slot;
  }
  const slot = new MetricSlot(type, meta);
  slot.path = place.slice();
  if (dynamic[0]) slot.store = storeDynamic;
  return slot;
}

/** Nothing if `description` is malformed. */
export function slotFor(description: unknown): Slot | undefined {
  if (!isDescription(description)) return undefined;
  const { metricType, place, inSession, telemetryMirror } = description;
  const meta: MetricMeta = {
    category: description.category,
    name: description.name,
    sendInPings: description.sendInPings.slice(),
    lifetime:
      description.lifetime === "user" || description.lifetime === "application"
        ? description.lifetime
        : "ping",
    disabled: !!description.disabled,
    inSession: typeof inSession === "boolean" ? inSession : undefined,
    dataSensitivity: description.dataSensitivity?.slice(),
    telemetryMirror: isMirrorName(telemetryMirror) ? telemetryMirror : undefined,
  };
  const unit = isWord(description.unit) ? description.unit : undefined;
  const dynamic = place.slice(2).map((_, side) => !!description.dynamicLabels[side]);
  return remember([meta, metricType, place, dynamic, unit], () =>
    Object.assign(build(meta, metricType, place, dynamic), { unit }),
  );
}
