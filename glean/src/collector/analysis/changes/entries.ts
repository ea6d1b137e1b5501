// From the bands of all strands to the rows of a release report, before they are judged.
import { compareCells } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { firstDeclaredPing } from "../subject.js";
import type { Contrast, Side } from "./judge.js";
import { type Group, type Origin, Passes, type Strand } from "./measure.js";
import { findSources, type Series, type Source } from "./sources.js";
import { type Band, type Crowd, crowdOf, sumOf } from "./tally.js";
import type { Kind } from "./verdicts.js";
import type { Pair } from "./versions.js";

export interface Entry extends Series, Contrast {
  kind: Kind;
  /** Where the figures are from, for each version that has any. */
  origins: Origin[];
}

const isSameGroup = (one: Group, other: Group): boolean =>
  one.isAfter === other.isAfter && one.bySession === other.bySession;

const clientsIn = (bands: Band[]): number => sumOf(bands, ({ clients }) => clients);

export async function findEntries(inquiry: Inquiry, pair: Pair): Promise<Entry[]> {
  const passes = new Passes(inquiry, pair);
  const crowds = await passes.crowds();
  const sources = await findSources(inquiry);
  const strands: Strand[][] = [];
  for (const source of sources) strands.push(await passes.strandsOf(source));

  // A declared metric has its row even if neither version has sent it.
  const declaredOf = ({ names, strands }: Source): string[] =>
    strands ? names.filter((name) => inquiry.declarations?.metrics.has(name)) : [];
  const bands = new Map(
    sources.map((source) => [
      source,
      new Map(declaredOf(source).map((name) => [name, [] as (Origin & Band)[]])),
    ]),
  );
  for (const band of await passes.bands(strands.flat())) {
    const { source, series } = band.strand;
    const bySeries = bands.get(source)!;
    bySeries.set(series, [...(bySeries.get(series) ?? []), band]);
  }
  const entries = [...bands].flatMap(([source, bySeries]) =>
    [...bySeries].map(([series, own]) => toEntry(inquiry, { source, series }, own, crowds)),
  );

  const oneSided = entries.filter(({ origins }) => origins.length === 1);
  const held = await passes.daysHeld(oneSided.map(({ origins }) => origins[0]!.strand));
  for (const { origins, before, after } of oneSided) {
    const origin = origins[0]!;
    (origin.isAfter ? after : before).daysHeld = held.find(
      (one) => one.strand === origin.strand && isSameGroup(one, origin),
    )?.days;
  }
  return entries;
}

/** Chooses between clients and sessions, and for each version the one ping from which the series is counted. */
function toEntry(
  inquiry: Inquiry,
  { source, series }: Omit<Strand, "ping">,
  all: (Origin & Band)[],
  crowds: (Group & Crowd)[],
): Entry {
  const described = source.describe(series);
  const bySession = clientsIn(all.filter((band) => band.bySession)) * 2 > clientsIn(all);
  const declaredPing = firstDeclaredPing(inquiry, inquiry.declarations?.metrics.get(described.metric ?? ""));
  const origins: Origin[] = [];

  function sideOf(group: Group): Side {
    const own = all.filter((band) => isSameGroup(band, group));
    const inPing = (name?: string): (Origin & Band)[] => own.filter(({ strand }) => strand.ping === name);
    // A release may have moved the metric to another ping, which is no change in what it measures.
    const [ping] = [...new Set(own.map(({ strand }) => strand.ping))].sort(
      (a, b) =>
        Number(b === declaredPing) - Number(a === declaredPing) ||
        clientsIn(inPing(b)) - clientsIn(inPing(a)) ||
        compareCells(a, b),
    );
    const bands = inPing(ping);
    origins.push(...bands.slice(0, 1));
    // Growth is known only for those who have the running total.
    const hasOwnDays = source.isRepeated && source.scale === "count" && bands.length;
    return {
      bands,
      everyone: crowdOf(hasOwnDays ? bands : crowds.filter((crowd) => isSameGroup(crowd, group))),
    };
  }
  const [before, after] = [sideOf({ isAfter: false, bySession }), sideOf({ isAfter: true, bySession })];
  return { ...described, kind: source.kind, scale: source.scale, before, after, origins };
}
