// Rows that a question works out once, and then sends along with its statements. ClickHouse would work out a subquery
// at each use, and a temporary table needs a grant, and a balancer that keeps a session on one server.
import { literal } from "../../clickhouse/connection.js";
import { Failure } from "../../failure.js";

const FORMAT = "TabSeparatedWithNamesAndTypes";

/** Each takes up to 100 bytes of a statement. */
const MAX_KEPT_ROWS = 2_000_000;
const MAX_STATEMENT_BYTES = 512 * 1024 * 1024;

/** For a statement that may have kept rows. They hold client ids, which must not outlive a deletion in a log. */
export const WITH_KEPT_ROWS = { max_query_size: String(MAX_STATEMENT_BYTES), log_queries: "0" };

function rowsIn(text: string): string {
  const [names = "", types = "", ...rest] = text.split("\n", 4);
  if (rest.length > 1) return `SELECT * FROM format(${FORMAT}, ${literal(text)})`;
  // Without a row, `format` has no columns either.
  const typeList = types.split("\t");
  const columns = names
    .split("\t")
    .map((name, at) => `arrayJoin(CAST([] AS Array(${typeList[at]}))) AS ${name}`);
  return `SELECT ${columns}`;
}

export class KeptRows {
  private readonly texts = new Map<string, string>();

  get isEmpty(): boolean {
    return !this.texts.size;
  }

  /** `run` gives the text of a statement's answer. */
  async keep(name: string, sql: string, run: (statement: string) => Promise<string>): Promise<string> {
    const text = await run(`SELECT * FROM (${this.completed(sql)}) LIMIT ${MAX_KEPT_ROWS} FORMAT ${FORMAT}`);
    if (text.split("\n").length > MAX_KEPT_ROWS)
      throw new Failure(
        `On ClickHouse, accounts can be counted for up to ${MAX_KEPT_ROWS} clients, and as many pings of shared ones.`,
      );
    this.texts.set(`kept_${name}`, text);
    return `kept_${name}`;
  }

  /** The statement with the rows that it reads. */
  completed(sql: string): string {
    const used = [...this.texts].filter(([name]) => sql.includes(name));
    const tables = used.map(([name, text]) => `${name} AS (${rowsIn(text)})`);
    return tables.length ? `WITH ${tables} SELECT * FROM (${sql})` : sql;
  }
}
