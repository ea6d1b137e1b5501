// Finds the rows of erased people that a restore has brought back, among the days that a question reads.
import type { Connection } from "../../clickhouse/connection.js";
import { lineOf, mayBeErased, rowsWhere } from "../../clickhouse/erased-rows.js";
import { Failure } from "../../failure.js";
import type { Erasures } from "../../people/erasures.js";
import type { Span } from "../calendar.js";

/** They are listed in each statement. */
const MAX_LEFT_OUT = 500;

const ADVICE = "A collector removes that data at its start, and every hour.";

/** The question has to be worked out again, without the rows that were found. */
export class FoundRestoredRows extends Error {}

export class RestoredRows {
  /** Their document ids. */
  readonly found = new Set<string>();
  private readonly checked: Required<Span>[] = [];
  private readonly due: string[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly erasures: Erasures,
  ) {}

  get notes(): string[] {
    const { size } = this.found;
    if (!size) return [];
    const pings = size === 1 ? "1 ping holds" : `${size} pings hold`;
    return [
      `${pings} data of someone who was forgotten, as after a restore. All that is in there is left out. ${ADVICE}`,
    ];
  }

  /** `condition` picks the rows that arrived in `span`. */
  willRead(span: Required<Span>, condition: string): void {
    if (
      this.erasures.isEmpty ||
      this.checked.some(({ since, until }) => since <= span.since && until >= span.until)
    )
      return;
    this.checked.push(span);
    this.due.push(condition);
  }

  /** To be awaited before each statement. */
  async check(): Promise<void> {
    const { connection, erasures, found } = this;
    const before = found.size;
    for (const inSpan of this.due.splice(0)) {
      const condition = (): string =>
        `${inSpan} AND (${mayBeErased(connection.database, erasures, "payload")})`;
      for await (const row of rowsWhere(connection, "pings", condition, new AbortController().signal)) {
        const line = lineOf(row);
        if (erasures.spare(line) !== line) found.add(row.document_id);
        if (found.size > MAX_LEFT_OUT)
          throw new Failure(
            `Many pings hold data of people who were forgotten, as after a restore. Ask again once it is gone. ${ADVICE}`,
          );
      }
    }
    if (found.size > before) throw new FoundRestoredRows();
  }
}
