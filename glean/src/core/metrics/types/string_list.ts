import { advice } from "../../context/advice.js";
import type { Cell, MetricMeta, Shelf } from "../../context/recordings.js";
import { copyList, isText, truncateFor } from "../checks.js";
import { MAX_ITEM_BYTES, MAX_LIST_ITEMS } from "../limits.js";
import { Metric } from "../metric.js";
import { storedValue } from "../shelf.js";

const LIST_FULL = `the list is full at ${MAX_LIST_ITEMS} items`;

const emptyList = (): string[] => [];

/** The merge cuts the list to length. This counts what that leaves out. */
function storeList(cell: Cell<string[]>, shelf: Shelf): void {
  const { slot, value, replaces } = cell;
  const storedLengths = shelf
    .enabledPings(slot)
    .map((ping) => (storedValue(shelf, slot, ping) as string[] | undefined)?.length ?? 0);
  const excess = Math.max(...storedLengths) + value.length - MAX_LIST_ITEMS;
  if (!replaces && excess > 0)
    shelf.put({ slot: slot.errorSlot("invalid_value", advice(LIST_FULL)), value: excess });
  shelf.put(cell);
}

/** Up to 100 strings of up to 100 bytes each. */
export default class StringListMetricType extends Metric<string[]> {
  constructor(meta: MetricMeta) {
    super("string_list", meta);
    this.slot.store = storeList;
  }

  /** Appends `item`, unless the list is full. */
  add(item: string): void {
    const { slot } = this;
    if (!isText(slot, item)) return;
    const kept = truncateFor(slot, item, MAX_ITEM_BYTES);
    const { value } = slot.open("add", kept, emptyList);
    if (value.length < MAX_LIST_ITEMS) value.push(kept);
    else slot.reject("invalid_value", advice(LIST_FULL));
  }

  set(items: readonly string[]): void {
    const { slot } = this;
    const list = copyList(slot, items, "string");
    if (!list) return;
    if (list.length > MAX_LIST_ITEMS) slot.reject("invalid_value", advice(LIST_FULL));
    slot.set(list.slice(0, MAX_LIST_ITEMS).map((item) => truncateFor(slot, item, MAX_ITEM_BYTES)));
  }
}
