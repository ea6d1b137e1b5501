// `changes`: every metric of one version beside another, the gravest first.
import { type Cell, compareCells, keys, measures, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { type Entry, findEntries } from "./entries.js";
import { type Finding, holdersOf, judge } from "./judge.js";
import { aboutMembers, noteMembers } from "./members.js";
import { meaningOf, VERDICTS } from "./verdicts.js";
import { choosePair } from "./versions.js";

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

export async function changes(inquiry: Inquiry): Promise<Table> {
  const pair = await choosePair(inquiry);
  await noteMembers(inquiry);
  if (!pair) return { columns: COLUMNS, rows: [] };

  const entries = await findEntries(inquiry, pair);
  addNotes(inquiry);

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

const CAUTIONS = [
  "Counts are per active day of a client. Times, sizes and quantities are those of a typical client, as a geometric mean.",
  "Clients are not given their version by lot, so a change may come from who updated first.",
];

function addNotes(inquiry: Inquiry): void {
  const { notes, declarations } = inquiry;
  notes.push(...CAUTIONS.map((text) => aboutMembers(inquiry, text)));
  if (!declarations) notes.push('Without definitions, the lifetime of every metric is taken to be "ping".');
}
