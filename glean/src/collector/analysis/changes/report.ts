// `changes`: every metric of one version beside another, the gravest first.
import { type Cell, compareCells, keys, measures, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { Mistake } from "../mistakes.js";
import { firstDeclaredPing } from "../subject.js";
import { type Contrast, type Finding, holdersOf, judge, type Side } from "./judge.js";
import { type Group, MAX_OPEN_SERIES, type Origin, Passes } from "./measure.js";
import { findSources, type Series, type Source } from "./sources.js";
import { type Band, type Crowd, crowdOf, sumOf } from "./tally.js";
import { type Kind, meaningOf, VERDICTS } from "./verdicts.js";
import { choosePair, type Pair } from "./versions.js";

/** The engines add in different orders, so later digits would differ between them. */
const DIGITS = 6;

const COLUMNS = [
  ...keys("metric"),
  ...measures(["before", "after"]).map((column) => ({ ...column, hasUnitInRow: true })),
  ...measures(["relative_change", "change_low", "change_high"], "share"),
  ...keys("verdict"),
  ...measures(["clients_before", "clients_after"]),
  ...keys("kind", "unit"),
];

interface Entry extends Series, Contrast {
  kind: Kind;
  series: string;
  /** Where each side's figures are from. */
  origins: (Origin | undefined)[];
}

export async function changes(inquiry: Inquiry): Promise<Table> {
  if (inquiry.question.by.length)
    throw new Mistake('"changes" has a row for each metric, and is not split with --by.');
  inquiry.allowWithinPing([]);
  inquiry.refuse("compare", "top");
  const pair = await choosePair(inquiry);
  if (!pair) return { columns: COLUMNS, rows: [] };

  const passes = new Passes(inquiry, pair);
  const crowds = await passes.crowds();
  const entries: Entry[] = [];
  for (const source of await findSources(inquiry))
    entries.push(...(await entriesOf(inquiry, passes, source, crowds)));
  addNotes(inquiry, pair, entries);

  const findings = judge(entries);
  const judged = entries.map((entry, at) => ({ entry, finding: findings[at]! }));
  const gravity = ({ entry, finding }: (typeof judged)[number]): number =>
    VERDICTS.indexOf(meaningOf(finding.verdict, entry.kind));
  judged.sort(
    (a, b) =>
      gravity(a) - gravity(b) ||
      compareCells(sizeOf(b.finding), sizeOf(a.finding)) ||
      compareCells(a.entry.title, b.entry.title),
  );
  return {
    columns: COLUMNS,
    rows: judged.map(({ entry, finding }) => toRow(entry, finding)),
    versions: pair.versions.map(({ name }) => name),
  };
}

const rounded = (figure: number | null = null): number | null => figure && Number(figure.toPrecision(DIGITS));

/** A relative change is a difference of near numbers, so its noise is in fixed places. */
const roundedChange = (change: number | null = null): number | null =>
  change && rounded(Number(change.toFixed(DIGITS)) + 0);

/** A halving is as large as a doubling. */
function sizeOf({ relativeChange, verdict }: Finding): number {
  if (relativeChange === null) return verdict === "too few" ? -1 : Infinity;
  return Math.abs(Math.log1p(roundedChange(relativeChange)!));
}

function toRow({ title, kind, unit, before, after }: Entry, finding: Finding): Cell[] {
  const changes = [finding.relativeChange, finding.interval?.[0], finding.interval?.[1]].map((change) =>
    roundedChange(change),
  );
  return [
    title,
    rounded(finding.before),
    rounded(finding.after),
    ...changes,
    finding.verdict,
    holdersOf(before),
    holdersOf(after),
    kind,
    unit ?? null,
  ];
}

const isSameOrigin = (one: Origin, other?: Origin): boolean =>
  one.series === other?.series &&
  one.ping === other.ping &&
  one.side === other.side &&
  one.bySession === other.bySession;

async function entriesOf(
  inquiry: Inquiry,
  passes: Passes,
  source: Source,
  crowds: (Group & Crowd)[],
): Promise<Entry[]> {
  const bySeries = new Map<string, (Origin & Band)[]>(
    source.isOpen ? [] : source.names.map((name) => [name, []]),
  );
  for (const band of await passes.bands(source))
    bySeries.set(band.series, [...(bySeries.get(band.series) ?? []), band]);
  if (source.isOpen && bySeries.size >= MAX_OPEN_SERIES) {
    inquiry.notes.push(
      `Only the ${MAX_OPEN_SERIES} kinds of ${source.kind} that most clients have are compared.`,
    );
  }
  const entries = [...bySeries]
    .map(([series, bands]) => toEntry(inquiry, source, series, bands, crowds))
    // What other versions sent, and nobody declares, is no concern of these two.
    .filter(({ series, origins }) => origins.some(Boolean) || inquiry.declarations?.metrics.has(series));

  const oneSided = entries.filter(({ origins }) => origins.filter(Boolean).length === 1);
  const held = oneSided.length
    ? await passes.daysHeld(
        source,
        oneSided.map(({ series }) => series),
      )
    : [];
  for (const { origins, before, after } of oneSided) {
    const [side, origin] = origins[0] ? [before, origins[0]] : [after, origins[1]];
    side.daysHeld = held.find((one) => isSameOrigin(one, origin))?.days;
  }
  return entries;
}

/** Chooses between clients and sessions, and for each version the one ping from which the series is counted. */
function toEntry(
  inquiry: Inquiry,
  source: Source,
  series: string,
  all: (Origin & Band)[],
  crowds: (Group & Crowd)[],
): Entry {
  const described = source.describe(series);
  const clientsIn = (bands: Band[]): number => sumOf(bands, ({ clients }) => clients);
  const ofSessions = all.filter((band) => band.bySession);
  const bySession = Number(clientsIn(ofSessions) * 2 > clientsIn(all));
  const declaredPing = firstDeclaredPing(inquiry.declarations?.metrics.get(described.metric ?? ""));

  const bands = [0, 1].map((side) => {
    const own = all.filter((band) => band.side === side && band.bySession === bySession);
    const inPing = (name: string): (Origin & Band)[] => own.filter(({ ping }) => ping === name);
    // A release may have moved the metric to another ping, which is no change in what it measures.
    const [ping] = [...new Set(own.map((band) => band.ping))].sort(
      (a, b) =>
        Number(b === declaredPing) - Number(a === declaredPing) ||
        clientsIn(inPing(b)) - clientsIn(inPing(a)) ||
        compareCells(a, b),
    );
    return ping === undefined ? [] : inPing(ping);
  });
  const [before, after] = bands.map((own, side): Side => {
    // Growth is known only for those who have the running total.
    const hasOwnDays = source.isRepeated && source.scale === "count" && own.length;
    return {
      bands: own,
      everyone: crowdOf(
        hasOwnDays ? own : crowds.filter((one) => one.side === side && one.bySession === bySession),
      ),
    };
  });
  return {
    ...described,
    series,
    kind: source.kind,
    scale: source.scale,
    before: before!,
    after: after!,
    origins: bands.map(([first]) => first),
  };
}

function addNotes({ notes, declarations }: Inquiry, { versions }: Pair, entries: Entry[]): void {
  notes.push(
    "Counts are per active day of a client. Times, sizes and quantities are those of a typical client, as a geometric mean.",
    "Clients are not given their version by lot, so a change may come from who updated first.",
  );
  if (!declarations) notes.push('Without definitions, the lifetime of every metric is taken to be "ping".');
  if (entries.some(({ origins }) => origins.some((origin) => origin?.bySession))) {
    notes.push("Where pings have no client id, each session counts as a client.");
  }
  const nameless = sumOf(versions, ({ namelessPings }) => namelessPings);
  if (nameless) {
    notes.push(
      `Left out: ${nameless.toLocaleString("en-US")} ${nameless === 1 ? "ping" : "pings"} with neither a client id nor a session.`,
    );
  }
}
