import { advice } from "../../context/advice.js";
import type { Cell, MetricMeta, Shelf } from "../../context/recordings.js";
import { isText } from "../checks.js";
import {
  asSent,
  hasPlaceFor,
  INVALID_LABEL_MESSAGE,
  isValidLabel,
  MAX_CACHED_LABELS,
  OTHER_LABEL,
} from "../labels.js";
import { PATH_SEPARATOR } from "../limits.js";
import { Metric } from "../metric.js";
import CounterMetricType from "./counter.js";

/** Where the key is in a slot's path. The category follows it. */
const KEY_POSITION = 2;

/**
 * A counter for each pair of a key and a category. Each side has its own list, or its own 16 places.
 *
 * @example uploads.get("image", "failed").add();
 */
export default class DualLabeledCounterMetricType<
  Key extends string = string,
  Category extends string = string,
> extends Metric<Record<string, Record<string, number>>> {
  private readonly lists: (Set<string> | undefined)[];
  private readonly counters = new Map<string, CounterMetricType>();

  constructor(meta: MetricMeta, keys?: readonly string[], categories?: readonly string[]) {
    super("dual_labeled_counter", meta);
    this.lists = [keys, categories].map((list) => (list ? new Set(list) : undefined));
  }

  get(key: Key, category: Category): CounterMetricType {
    const labels = this.resolve([key, category]);
    const cacheKey = labels.join(PATH_SEPARATOR);
    let counter = this.counters.get(cacheKey);
    if (!counter) {
      counter = new CounterMetricType(this.slot.meta);
      counter.slot.path = [...this.slot.path, ...labels];
      counter.slot.labelLists = this.lists;
      counter.slot.errorSlots = this.slot.errorSlots;
      counter.slot.store = (cell, shelf) => this.store(cell, shelf);
      if (this.counters.size < MAX_CACHED_LABELS) this.counters.set(cacheKey, counter);
    }
    return counter;
  }

  private resolve(labels: string[]): string[] {
    const { slot, lists } = this;
    if (!labels.every((label) => isText(slot, label))) return [OTHER_LABEL, OTHER_LABEL];
    if (labels.some((label) => label.includes(PATH_SEPARATOR))) {
      slot.reject("invalid_label", advice(INVALID_LABEL_MESSAGE));
      return [OTHER_LABEL, OTHER_LABEL];
    }
    return labels.map((label, side) => {
      if (lists[side]?.has(label) === false) return OTHER_LABEL;
      if (isValidLabel(label)) return asSent(label);
      slot.reject("invalid_label", advice(INVALID_LABEL_MESSAGE));
      return OTHER_LABEL;
    });
  }

  private store(cell: Cell, shelf: Shelf): void {
    const path = cell.slot.path.map((label, position) => {
      const isDynamic = position >= KEY_POSITION && !this.lists[position - KEY_POSITION];
      if (!isDynamic || hasPlaceFor(shelf, cell.slot, position)) return label;
      shelf.put({
        slot: this.slot.errorSlot("invalid_label", advice("a side has no place left for a new label")),
        value: 1,
      });
      return OTHER_LABEL;
    });
    shelf.put(cell, path);
  }
}
