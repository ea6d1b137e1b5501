import { type Definitions, sortedSet } from "../definitions/model.js";
import { compareMetrics, describeNewMetric } from "./metrics.js";
import { comparePings, describeNewPing } from "./pings.js";
import { type Difference, KINDS, type Kind } from "./rules.js";

export interface Change {
  /** A metric's id, or a ping's name. */
  subject: string;
  kind: Kind;
  message: string;
  /** On a breaking change that `--allow` names. */
  allowed?: true;
}

interface Comparison<Item> {
  noun: string;
  compare(before: Item, after: Item): Difference[];
  describeNew(item: Item): string;
}

function compareAll<Item>(
  before: Map<string, Item>,
  after: Map<string, Item>,
  { noun, compare, describeNew }: Comparison<Item>,
): Change[] {
  function differences(earlier?: Item, later?: Item): Difference[] {
    if (!later) return [{ kind: "other", message: `the ${noun} is removed` }];
    return earlier ? compare(earlier, later) : [{ kind: "privacy", message: describeNew(later) }];
  }
  return sortedSet([...before.keys(), ...after.keys()]).flatMap((subject) =>
    differences(before.get(subject), after.get(subject)).map((difference) => ({ subject, ...difference })),
  );
}

/** Sorted by kind, then pings before metrics, then by subject. */
export function findChanges(before: Definitions, after: Definitions): Change[] {
  const changes = [
    ...compareAll(before.pings, after.pings, {
      noun: "ping",
      compare: comparePings,
      describeNew: describeNewPing,
    }),
    ...compareAll(before.metrics, after.metrics, {
      noun: "metric",
      compare: compareMetrics,
      describeNew: describeNewMetric,
    }),
  ];
  return KINDS.flatMap((kind) => changes.filter((change) => change.kind === kind));
}

export const isRefused = ({ kind, allowed }: Change): boolean => kind === "breaking" && !allowed;
