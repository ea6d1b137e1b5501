// Percentiles and histograms, of a distribution's buckets or of exact values.
import { type Column, type Measurement, measures, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list, partitionBy, quotient } from "../sql.js";
import { compare } from "./compare.js";

const PERCENTILES = [50, 75, 95, 99];

/** Exact values share a bucket if they agree in this many leading digits. */
const BUCKET_DIGITS = 2;

/** A percentile is shown as a range if its bucket is wider than this share of its minimum. */
const MAX_EXACT_WIDTH = 0.1;

/** Fractions of a client do not add up exactly, and must not miss a percentile by a rounding error. */
const ROUNDING_SLACK = 1e-9;

export interface Samples {
  measurement: Measurement;
  /**
   * Rows of the groups and `client`. A row adds `weight` samples of the value `sampled`, and adds to the sum an
   * `amount` that is of `summed` samples.
   */
  parts: string;
  /** The end of each bucket by its minimum. Exact values have no buckets. */
  bucketEnds?: Map<number, number>;
  /** Set if the rows have `stands_for`, which is how many events a sampled one stands for. */
  isSampled?: boolean;
}

/** Each row of `facts` is one sample of `value`. */
export function exactSamples(
  { groups }: Inquiry,
  facts: string,
  value: string,
  measurement: Measurement,
  standsFor?: "stands_for",
): Samples {
  const columns = `client, ${value} AS sampled, 1 AS weight, ${value} AS amount, 1 AS summed`;
  return {
    measurement,
    parts: `SELECT ${list(groups, columns, standsFor ?? [])} FROM (${facts})`,
    isSampled: !!standsFor,
  };
}

/** `read` is given the question without the dimension `bucket`. */
export async function measureSamples(inquiry: Inquiry, read: (inquiry: Inquiry) => Samples): Promise<Table> {
  const { by, weight } = inquiry.question;
  if (weight === "client") {
    inquiry.notes.push(
      'Each client has the same weight, however many samples it sent. Pings without a client id add only to "samples" and "sum".',
    );
  }
  if (by.includes("bucket")) {
    const unbucketed = inquiry.varied({ by: by.filter((dimension) => dimension !== "bucket") });
    const samples = read(unbucketed);
    inquiry.notes.push(...unbucketed.notes);
    return histogram(inquiry, samples, weighed(unbucketed, samples));
  }
  const samples = read(inquiry);
  const table = await percentiles(inquiry, samples);
  const empty = table.columns.slice(by.length).map(({ name }) => (/^(mean|p\d+)$/.test(name) ? null : 0));
  const { parts: facts, measurement } = samples;
  return compare(inquiry, table, { facts, amount: "sum(amount)", per: "sum(summed)", measurement, empty });
}

/** Adds to the parts what they weigh in a percentile (`pull`) and in the mean (`mean_amount` of `mean_summed`). */
function weighed({ question, groups }: Inquiry, { parts }: Samples): string {
  const shareOfOwn = (part: string, whole: string): string =>
    question.weight === "client"
      ? `CASE WHEN client IS NOT NULL THEN ${quotient(part, `sum(${whole}) OVER (${partitionBy([...groups, "client"])})`)} END`
      : part;
  return `SELECT *, ${shareOfOwn("weight", "weight")} AS pull,
    ${shareOfOwn("amount", "summed")} AS mean_amount, ${shareOfOwn("summed", "summed")} AS mean_summed FROM (${parts})`;
}

async function percentiles(inquiry: Inquiry, samples: Samples): Promise<Table> {
  const { groups, question } = inquiry;
  const summed = [
    "weight",
    "amount",
    "pull",
    "mean_amount",
    "mean_summed",
    ...(samples.isSampled ? ["stands_for"] : []),
  ];
  const byValue = `SELECT ${list(
    groups,
    "sampled",
    summed.map((name) => `sum(${name}) AS all_${name}`),
  )}
    FROM (${weighed(inquiry, samples)}) ${groupBy([...groups, "sampled"])}`;
  const inGroup = partitionBy(groups);
  const running = `SELECT *, sum(all_pull) OVER (${inGroup} ORDER BY sampled ROWS UNBOUNDED PRECEDING) AS so_far,
    sum(all_pull) OVER (${inGroup}) AS total, sum(all_weight) OVER (${inGroup}) AS sample_count FROM (${byValue})`;
  const slack = question.weight === "client" ? ` * ${1 - ROUNDING_SLACK}` : "";
  const figures = [
    ...["sum(all_weight)", "sum(all_amount)", quotient("sum(all_mean_amount)", "sum(all_mean_summed)")],
    ...PERCENTILES.map((share) => `min(CASE WHEN so_far * 100 >= total * ${share}${slack} THEN sampled END)`),
    ...(samples.isSampled ? ["round(sum(all_stands_for))"] : []),
  ];
  const ranked = measures(
    PERCENTILES.map((share) => `p${share}`),
    samples.measurement,
  );
  const table = await inquiry.table(
    `SELECT ${list(groups, figures)} FROM (${running}) WHERE sample_count > 0 ${groupBy(groups)}`,
    [
      ...measures(["samples"]),
      ...measures(["sum", "mean"], samples.measurement),
      ...ranked,
      ...measures(samples.isSampled ? ["estimated_events"] : []),
    ],
  );
  if (samples.bucketEnds) for (const column of ranked) markRanges(inquiry, table, column, samples.bucketEnds);
  return table;
}

function markRanges(
  inquiry: Inquiry,
  { columns, rows }: Table,
  column: Column,
  ends: Map<number, number>,
): void {
  column.ranges = {};
  for (const cell of new Set(rows.map((row) => row[columns.indexOf(column)] ?? null))) {
    if (cell === null) continue;
    const [least, greatest] = [Number(cell), (endOfBucket(inquiry, ends, Number(cell)) ?? 0) - 1];
    if (greatest - least <= least * MAX_EXACT_WIDTH) continue;
    column.ranges[String(cell)] = greatest === Infinity ? null : greatest;
    inquiry.notes.push(
      "A percentile is the least value of its bucket. Some of these buckets are wide, so the true value may be well above it.",
    );
  }
}

function endOfBucket(
  { notes, question }: Inquiry,
  ends: Map<number, number>,
  minimum: number,
): number | undefined {
  if (!ends.size) {
    notes.push(
      `${question.what} is not in any definitions given, so only the least value of each bucket is known.`,
    );
  }
  return ends.get(minimum);
}

/** `parts` are grouped by all of the question's dimensions but `bucket`. */
async function histogram(
  inquiry: Inquiry,
  { measurement, bucketEnds }: Samples,
  parts: string,
): Promise<Table> {
  const { by, weight } = inquiry.question;
  const others = inquiry.groups.slice(0, -1);
  const width = bucketEnds ? "1" : placeOfLastDigit("greatest(sampled, -1 - sampled)");
  // The remainder of a negative number is negative, and would give its bucket's end.
  const bucket = bucketEnds ? "sampled" : "sampled - (sampled % width + width) % width";
  const at = by.indexOf("bucket");
  const columns = others.toSpliced(at, 0, "bucket");
  const clients = weight === "client" ? ["clients"] : [];
  const table = await inquiry.table(
    `SELECT ${list(
      columns,
      "sum(weight)",
      clients.map(() => "sum(pull)"),
      "max(bucket + width)",
    )} FROM (
      SELECT *, ${bucket} AS bucket FROM (SELECT *, ${width} AS width FROM (${parts}) WHERE weight <> 0))
    ${groupBy(columns)}`,
    [...measures(["samples", ...clients]), ...measures(["bucket_end"], measurement)],
  );
  Object.assign(table.columns[at]!, measurement);
  for (const row of bucketEnds ? table.rows : []) {
    const end = endOfBucket(inquiry, bucketEnds!, Number(row[at]));
    row[row.length - 1] = Number.isFinite(end) ? end! : null;
  }
  return table;
}

/** 1 for numbers below 100, 10 for those below 1,000, and so on. */
function placeOfLastDigit(number: string): string {
  const places = Array.from({ length: 18 - BUCKET_DIGITS }, (_, power) => 10n ** BigInt(power));
  const cases = places.map(
    (place) => `WHEN ${number} < ${place * 10n ** BigInt(BUCKET_DIGITS)} THEN ${place}`,
  );
  return `CASE ${cases.join(" ")} ELSE ${places.at(-1)! * 10n} END`;
}
