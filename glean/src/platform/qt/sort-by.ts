/** In the place of core/base/sort-by.ts: QML's `sort` shuffles ties, such as events of one millisecond. */
export function sortBy<Item>(list: Item[], rank: (item: Item) => number): void {
  list
    .map((item, index) => ({ item, index, rank: rank(item) }))
    .sort((one, other) => one.rank - other.rank || one.index - other.index)
    .forEach(({ item }, index) => (list[index] = item));
}
