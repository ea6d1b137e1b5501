import type { Metric, Ping } from "../definitions/model.js";
import { type Difference, fields, freeForm, prose, set } from "./rules.js";

const compareOwnership = fields<Metric | Ping>({
  description: prose,
  bugs: set(),
  data_reviews: set(),
  notification_emails: set(),
  no_lint: set(),
});

/** What metrics and pings share. `options` are the keys of `metadata` that the caller compares itself. */
export function compareCommonFields(
  before: Metric | Ping,
  after: Metric | Ping,
  options: string[] = [],
): Difference[] {
  const rest = ({ metadata }: Metric | Ping): object => ({
    tags: [],
    ...Object.fromEntries(Object.entries(metadata).filter(([key]) => !options.includes(key))),
  });
  return [...compareOwnership(before, after, ""), ...freeForm(rest(before), rest(after), "metadata")];
}
