/** Sorts in place, and keeps ties in their order. QML's `sort` does not, so its build replaces this module. */
export function sortBy<Item>(list: Item[], rank: (item: Item) => number): void {
  list.sort((one, other) => rank(one) - rank(other));
}
