// Asks the questions of the cards that have an alert, and holds each answer against its bound.
import type { Answer, Cell, Column, Table } from "../analysis/answer.js";
import { cellOf, rowsWithVerdict, subjectOfRow, type Verdict } from "../analysis/changes/verdicts.js";
import { splitSteps } from "../analysis/conditions.js";
import { formatCell } from "../analysis/formats.js";
import { Mistake, oneOf } from "../analysis/mistakes.js";
import type { Wording } from "../analysis/question.js";
import { isNoteOnCut } from "../analysis/rows.js";
import type { Board, BoardCard, Bound } from "../boards/board.js";
import { limitIn } from "../boards/limit.js";
import { questionOf } from "../card.js";
import type { Declarations } from "../declarations.js";

const MAX_NAMED_ROWS = 5;

export type Ask = (wording: Wording) => Promise<Answer>;

/** One row of an answer, or the lack of one, in words. */
export interface Evidence {
  /** What tells the row from others. It may hold any text that a ping had. */
  subject?: string;
  statement: string;
}

/** How one alert stands. */
export interface Reading {
  board: string;
  card: string;
  isFiring: boolean;
  /** The measure in the row that is furthest past the bound or nearest to it. For verdicts, how many rows have one. */
  value: number | null;
  evidence: Evidence[];
  /** How many more rows are past the bound than `evidence` names. */
  more: number;
  /** Why the question could not be answered, which fires the alert too. It may hold pings' text. */
  failure?: string;
  owners: string[];
}

interface Outcome extends Pick<Reading, "isFiring" | "value" | "evidence"> {
  metrics?: string[];
}

export const hasAlerts = (declarations?: Declarations): boolean =>
  !!declarations?.boards?.some(({ cards }) => cards.some(({ alert }) => alert));

/** The questions are asked one after another, so that those of the pages can come in between. */
export async function checkAlerts(declarations: Declarations | undefined, ask: Ask): Promise<Reading[]> {
  const readings: Reading[] = [];
  for (const board of declarations?.boards ?? []) {
    for (const card of board.cards)
      if (card.alert) readings.push(await check(board, card, declarations!, ask));
  }
  return readings;
}

async function check(board: Board, card: BoardCard, declarations: Declarations, ask: Ask): Promise<Reading> {
  const named = [card.what, ...splitSteps(card.steps ?? "").map((step) => step.replace(/\s*\[.*/s, ""))];
  const reading = ({ metrics = [], evidence, ...outcome }: Outcome): Reading => ({
    board: board.name,
    card: card.title,
    ...outcome,
    evidence: evidence.slice(0, MAX_NAMED_ROWS),
    more: Math.max(0, evidence.length - MAX_NAMED_ROWS),
    owners: [
      ...new Set([...named, ...metrics].flatMap((name) => declarations.metrics.get(name)?.owners ?? [])),
    ],
  });
  try {
    const question = questionOf(card);
    // A passing fault, such as a full queue of questions, is not worth waking anyone.
    const answer = await ask(question).catch((error) =>
      error instanceof Mistake ? Promise.reject(error) : ask(question),
    );
    const bound = card.alert!;
    const outcome = bound.verdict ? byVerdict(answer, bound.verdict) : byMeasure(answer, bound);
    if (!outcome.isFiring) checkWhole(answer);
    return reading(outcome);
  } catch (error) {
    return { ...reading({ isFiring: true, value: null, evidence: [] }), failure: (error as Error).message };
  }
}

/** A part of an answer can show that something is wrong, but not that nothing is. */
function checkWhole({ columns, rows, notes }: Answer): void {
  const cut = notes.find(isNoteOnCut);
  if (cut) throw new Mistake(cut);
  const at = columns.findIndex(({ name }) => name === "clients");
  const unknown = rows.find((row) => row[at] === null);
  if (unknown) throw new Mistake(`The clients of ${nameOfRow(columns, unknown)} cannot be counted.`);
}

/** The cells before the first measure. */
function nameOfRow(columns: Column[], row: Cell[]): string {
  const width = columns.findIndex(({ isMeasure }) => isMeasure);
  return columns
    .slice(0, width)
    .map((key, at) => `${key.name}=${formatCell(row[at]!, key)}`)
    .join(", ");
}

function byVerdict(report: Table, verdicts: Verdict[]): Outcome {
  const rows = rowsWithVerdict(report, verdicts);
  const metrics = rows.map((row) => String(cellOf(report, row, "metric")));
  const evidence = rows.map((row, at) => {
    const change = cellOf(report, row, "relative_change");
    const size =
      change === null ? "" : ` (${Number(change) > 0 ? "+" : ""}${formatCell(change, { unit: "share" })})`;
    return { subject: metrics[at], statement: `${cellOf(report, row, "verdict")}${size}` };
  });
  if (rows.length)
    return { isFiring: true, value: rows.length, evidence, metrics: metrics.map(subjectOfRow) };
  const statement = report.versions
    ? `nothing is ${verdicts.join(" or ")}`
    : "there are no two versions to compare";
  return { isFiring: false, value: 0, evidence: [{ statement }] };
}

function byMeasure({ columns, rows }: Table, { measure = "", above, below }: Bound): Outcome {
  oneOf(
    "measure",
    measure,
    columns.flatMap(({ name, isMeasure }) => (isMeasure ? name : [])),
  );
  const at = columns.findIndex(({ name }) => name === measure);
  const column = columns[at]!;
  const ceiling = above === undefined ? Infinity : limitIn(column.unit, above, measure);
  const floor = below === undefined ? -Infinity : limitIn(column.unit, below, measure);

  const known = rows.filter((row) => row[at] !== null);
  if (rows.length && !known.length) throw new Mistake(`No row of the answer has a figure for ${measure}.`);
  const figures = known.map((row) => ({
    subject: nameOfRow(columns, row) || undefined,
    value: Number(row[at]),
  }));
  const excess = ({ value }: { value: number }): number => Math.max(value - ceiling, floor - value);
  const ranked = figures.length
    ? figures.sort((a, b) => excess(b) - excess(a))
    : [{ subject: undefined, value: 0 }];
  const past = ranked.filter((figure) => excess(figure) > 0);
  return {
    isFiring: past.length > 0,
    value: ranked[0]!.value,
    evidence: (past.length ? past : ranked.slice(0, 1)).map(({ subject, value }) => {
      const limit = value > ceiling ? `, above ${above}` : value < floor ? `, below ${below}` : "";
      return { subject, statement: `${measure} is ${formatCell(value, column)}${limit}` };
    }),
  };
}
