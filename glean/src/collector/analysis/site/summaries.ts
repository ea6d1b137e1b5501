// What the Site page asks. Each of its cards is a question of its own, but asking them one by one would sort the
// views into visits a dozen times. A summary answers them in one pass, as its `parts`.
import { type Cell, type Column, groupOf, sortRows, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { Mistake } from "../mistakes.js";
import { list } from "../sql.js";
import { prepareExceptions } from "./exceptions.js";
import { eventsAround, type Events, splitAlsoBy, variedWithNotes } from "./relations.js";
import { MAX_RANKED_ROWS, VISIT_RANKINGS } from "./summary-parts.js";
import {
  findViews,
  TRAFFIC_COLUMNS,
  VIEW_MEASURES,
  viewFacts,
  VISIT_MEASURES,
  visitFacts,
} from "./traffic.js";
import { VITAL_COLUMNS, vitalFacts, vitalMeasures } from "./vitals.js";

interface Split {
  by: string[];
  /** Keeps only the values of the first dimension that have the greatest first measure. */
  isRanked?: boolean;
}

/** Groups `facts` in each of these ways at once. Gives a table for each. */
async function splitAtOnce(
  inquiry: Inquiry,
  facts: string,
  splits: Split[],
  aggregates: string[],
  columns: Column[],
): Promise<Table[]> {
  const { groups, question } = inquiry;
  const placesOf = ({ by }: Split): number[] => by.map((name) => question.by.indexOf(name));
  const groupsOf = (split: Split): string[] => placesOf(split).map((at) => groups[at]!);
  // `grouping` has a bit for each group, which is set where the split lacks it.
  const maskOf = ({ by }: Split): number =>
    question.by.reduce((mask, name) => 2 * mask + Number(!by.includes(name)), 0);
  const figures = aggregates.map((_, at) => `figure_${at}`);
  const ranked = splits.filter(({ isRanked }) => isRanked);
  const leaders = ["mask", ...ranked.map((split) => groupsOf(split)[0]!)];

  const grouped = `SELECT ${list(
    groups,
    aggregates.map((aggregate, at) => `${aggregate} AS ${figures[at]}`),
  )},
      grouping(${list(groups)}) AS mask
    FROM (${facts}) GROUP BY GROUPING SETS (${list(splits.map((split) => `(${list(groupsOf(split))})`))})`;
  const placed = ranked.length
    ? `SELECT *, dense_rank() OVER (PARTITION BY mask ORDER BY size DESC, ${list(leaders)}) AS standing
      FROM (SELECT *, sum(figure_0) OVER (PARTITION BY ${list(leaders)}) AS size FROM (${grouped}))`
    : `SELECT *, 1 AS standing FROM (${grouped})`;
  const rows = await inquiry.rows(`SELECT ${list(groups, figures)}, mask, standing FROM (${placed})
    WHERE figure_0 > 0 AND standing <= ${MAX_RANKED_ROWS + 1}`);

  return splits.map((split) => {
    const own = rows.filter((row) => row.at(-2) === maskOf(split));
    const kept = own.filter((row) => Number(row.at(-1)) <= MAX_RANKED_ROWS);
    const cells = kept.map((row) => [
      ...placesOf(split).map((at) => row[at]!),
      ...row.slice(groups.length, -2),
    ]);
    const table = inquiry.varied({ by: split.by }).tableOf(sortRows(cells, split.by.length), columns);
    return { ...table, isCut: kept.length < own.length };
  });
}

const columnsOf = (names: object): Column[] =>
  Object.keys(names).map((name) => TRAFFIC_COLUMNS.find((column) => column.name === name)!);

/** The rows of both, with the columns of `glean query site`. */
function merged(ofViews: Table, ofVisits: Table): Table {
  const keys = ofViews.columns.filter(({ isMeasure }) => !isMeasure);
  const rows = new Map<string, Cell[]>();
  for (const { columns, rows: own } of [ofViews, ofVisits]) {
    for (const row of own) {
      const group = groupOf(row, keys.length);
      const whole = rows.get(group) ?? [
        ...row.slice(0, keys.length),
        ...TRAFFIC_COLUMNS.map(({ unit }) => (unit ? null : 0)),
      ];
      for (let at = keys.length; at < row.length; at++)
        whole[keys.length + TRAFFIC_COLUMNS.indexOf(columns[at]!)] = row[at]!;
      rows.set(group, whole);
    }
  }
  return { columns: [...keys, ...TRAFFIC_COLUMNS], rows: sortRows([...rows.values()], keys.length) };
}

/** The totals, the same over time, and a table for each of `rankings`. */
async function summarize(
  asked: Inquiry,
  views: string,
  rankings: string[],
): Promise<[Table, Table, ...Table[]]> {
  const inquiry = splitAlsoBy(asked, rankings);
  const splits = [{ by: [] }, { by: asked.question.by }];
  const [allViews, viewsOverTime] = await splitAtOnce(
    asked,
    viewFacts(asked, views),
    splits,
    Object.values(VIEW_MEASURES),
    columnsOf(VIEW_MEASURES),
  );
  const [allVisits, visitsOverTime, ...ranked] = await splitAtOnce(
    inquiry,
    visitFacts(inquiry, views),
    [...splits, ...rankings.map((name) => ({ by: [name], isRanked: true }))],
    Object.values(VISIT_MEASURES),
    columnsOf(VISIT_MEASURES),
  );
  return [merged(allViews!, allVisits!), merged(viewsOverTime!, visitsOverTime!), ...ranked];
}

/** The equally long time before the range, moved onto it. There is none before all days. */
async function periodBefore(inquiry: Inquiry, found: Events): Promise<Record<string, Table>> {
  const now = Date.now();
  const { since, until = now } = inquiry.question.span;
  if (since === undefined || since >= now) return {};
  // A range that is not over is compared with as much of the one before.
  const elapsed = inquiry.varied({ span: { since, until: Math.min(until, now) } });
  const [before, overTime] = await summarize(elapsed, eventsAround(elapsed, found, until - since), []);
  return { before, before_over_time: overTime };
}

async function siteSummary(inquiry: Inquiry): Promise<Table> {
  if (!inquiry.tableOf([], []).columns[0]?.period || inquiry.groups.length > 1) {
    throw new Mistake("The summary of a site is by one of hour, day, week and month.");
  }
  const found = await findViews(inquiry);
  const views = eventsAround(inquiry, found);
  const [total, overTime, ...ranked] = await summarize(inquiry, views, VISIT_RANKINGS);
  const byPage = inquiry.varied({ by: ["page"] });
  const [page] = await splitAtOnce(
    byPage,
    viewFacts(byPage, views),
    [{ by: ["page"], isRanked: true }],
    [VIEW_MEASURES.views],
    columnsOf({ views: 0 }),
  );
  const rankings = Object.fromEntries(VISIT_RANKINGS.map((name, at) => [name, ranked[at]!]));
  return {
    ...total,
    parts: { over_time: overTime, page: page!, ...rankings, ...(await periodBefore(inquiry, found)) },
  };
}

async function vitalsSummary(asked: Inquiry): Promise<Table> {
  if (asked.groups.length) throw new Mistake("The summary of the vitals takes no --by.");
  const inquiry = splitAlsoBy(asked, ["page", "vital"]);
  const splits = [{ by: ["vital"] }, { by: ["page", "vital"], isRanked: true }];
  const [total, page] = await splitAtOnce(
    inquiry,
    await vitalFacts(inquiry),
    splits,
    vitalMeasures(inquiry),
    VITAL_COLUMNS,
  );
  return { ...total!, parts: { page: page! } };
}

/** The leading faults with their stacks, and as a part all faults by the question's `--by`. */
async function exceptionsSummary(inquiry: Inquiry): Promise<Table> {
  const answer = await prepareExceptions(inquiry);
  const { wording } = inquiry.question;
  const total = await answer(variedWithNotes(inquiry, { by: [], wording: { ...wording, stack: true } }));
  return { ...total, parts: { over_time: await answer(inquiry.varied({ top: undefined })) } };
}

export const SUMMARIES = new Map([
  ["site-summary", siteSummary],
  ["vitals-summary", vitalsSummary],
  ["exceptions-summary", exceptionsSummary],
]);
