import { Failure, EXIT_USAGE } from "../failure.js";

const DEFAULT_DATABASE = "glean";

/** Below the ten seconds for which SDKs wait, so that they hear of a failure. */
const QUERY_TIMEOUT_MS = 8000;

const MAX_ERROR_CHARACTERS = 300;

export const UNKNOWN_DATABASE = 81;
const UNKNOWN_SETTING = 115;

/** ClickHouse's codes for a user who is unknown, or may not do what was asked. */
const DENIED_CODES = [164, 192, 193, 194, 195, 291, 392, 452, 497, 516];

/** An insert is answered only when its rows are written, whatever the server's default or the user's profile. */
const AWAITED_INSERTS = { wait_for_async_insert: "1" };

type Settings = Record<string, string>;

/** ClickHouse, or what stands in front of it, was reached and said no. */
export class QueryError extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** ClickHouse's own number for the error. A proxy's answer has none. */
    readonly code?: number,
  ) {
    super(message);
  }
}

/** Whether an error lasts until someone changes the address, the credentials or the grants. */
export function isDenial(error: unknown): error is QueryError {
  if (!(error instanceof QueryError)) return false;
  const { code, status } = error;
  if (code !== undefined) return DENIED_CODES.includes(code);
  return status >= 400 && status < 500 && status !== 408 && status !== 429;
}

export const literal = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

/** ClickHouse's HTTP interface. The official client does not support releases as old as Debian's. */
export class Connection {
  readonly database: string;
  private readonly url: URL;
  private readonly headers: Record<string, string> = {};
  private insertSettings: Settings = AWAITED_INSERTS;

  constructor(address: string, environment: NodeJS.ProcessEnv) {
    if (!/^https?:\/\//.test(address) || !URL.canParse(address)) {
      throw new Failure("--clickhouse takes an HTTP address, such as http://127.0.0.1:8123.", EXIT_USAGE);
    }
    this.url = new URL(address);
    const { username, password, searchParams } = this.url;
    if (username || password || searchParams.has("user") || searchParams.has("password")) {
      throw new Failure(
        "Put credentials in CLICKHOUSE_USER and CLICKHOUSE_PASSWORD: others can read a command line.",
        EXIT_USAGE,
      );
    }
    this.database = searchParams.get("database") ?? DEFAULT_DATABASE;
    if (!/^[a-z_]\w*$/i.test(this.database)) {
      throw new Failure("A ClickHouse database name is made of letters, digits and underscores.", EXIT_USAGE);
    }
    // Queries name the database themselves, so that it need not exist yet.
    searchParams.delete("database");

    const { CLICKHOUSE_USER: user, CLICKHOUSE_PASSWORD: secret } = environment;
    if (user || secret) {
      this.headers.Authorization = `Basic ${Buffer.from(`${user || "default"}:${secret ?? ""}`).toString("base64")}`;
    }
  }

  get origin(): string {
    return this.url.origin;
  }

  /** Rejects unless ClickHouse is what answers. */
  async ping(settings?: Settings): Promise<void> {
    const { text } = await this.post("SELECT 1 FORMAT TabSeparated", undefined, settings);
    if (text.trim() !== "1") throw this.unexpected(text);
  }

  /** Learns how to insert: a release without asynchronous inserts refuses the setting that waits for them. */
  async greet(): Promise<void> {
    try {
      await this.ping(AWAITED_INSERTS);
      this.insertSettings = AWAITED_INSERTS;
    } catch (error) {
      if ((error as QueryError).code !== UNKNOWN_SETTING) throw error;
      this.insertSettings = {};
    }
  }

  /** Gives the answer's text. `signal` replaces the usual time limit. */
  async query(sql: string, signal?: AbortSignal, settings?: Settings): Promise<string> {
    return (await this.post(sql, signal, settings)).text;
  }

  /** Gives the rows of a query that names no format. */
  async select<Row>(sql: string, signal?: AbortSignal): Promise<Row[]> {
    const text = await this.query(`${sql} FORMAT JSON`, signal);
    let answer: { data?: Row[]; exception?: string } | undefined;
    try {
      answer = JSON.parse(text);
    } catch {
      // An error that came after the first rows is in the text.
    }
    if (!answer?.data || answer.exception) throw this.unexpected(answer?.exception ?? text);
    return answer.data;
  }

  /** Resolves only if ClickHouse has carried out a statement that gives no rows. */
  async execute(sql: string, signal?: AbortSignal, settings?: Settings): Promise<void> {
    const { text, headers } = await this.post(sql, signal, settings);
    if (text.trim()) throw this.unexpected(text);
    // Any web server can give an empty 200. ClickHouse's own headers tell it apart, unless a proxy strips them.
    if (![...headers.keys()].some((name) => name.startsWith("x-clickhouse-"))) await this.ping();
  }

  /** Resolves once the rows, each a JSON object, are written. */
  insert(table: string, rows: string[], settings?: Settings): Promise<void> {
    const sql = `INSERT INTO ${this.database}.${table} FORMAT JSONEachRow\n${rows.join("\n")}`;
    return this.execute(sql, undefined, { ...this.insertSettings, ...settings });
  }

  private async post(
    sql: string,
    signal = AbortSignal.timeout(QUERY_TIMEOUT_MS),
    settings: Settings = {},
  ): Promise<{ text: string; headers: Headers }> {
    const url = new URL(this.url);
    for (const [name, value] of Object.entries(settings)) url.searchParams.set(name, value);
    let response: Response;
    let text: string;
    try {
      response = await fetch(url, {
        method: "POST",
        body: sql,
        headers: this.headers,
        redirect: "error",
        signal,
      });
      text = await response.text();
    } catch (error) {
      const { message } = ((error as Error).cause ?? error) as Error;
      throw new Error(`ClickHouse at ${this.origin} does not answer: ${message}`, { cause: error });
    }

    // The status may have gone out as 200 before the query failed. Then a header has the error's code or,
    // if the headers had gone too, the body ends in a block that is marked with the tag of this answer.
    const { ok, status, headers } = response;
    const code = headers.get("x-clickhouse-exception-code");
    const tag = headers.get("x-clickhouse-exception-tag");
    const lateError = tag ? text.split(`__exception__\r\n${tag}\r\n`)[1] : undefined;
    if (!ok || code || lateError !== undefined) throw this.failure(status, lateError ?? text, code);
    return { text, headers };
  }

  /** For a 200 with a body that the statement cannot have given. */
  private unexpected(text: string): QueryError {
    const at = text.search(/Code: \d+[.,] /);
    if (at >= 0) return this.failure(200, text.slice(at));
    return new QueryError(`What answers at ${this.origin} is not ClickHouse's HTTP interface.`, 200);
  }

  private failure(status: number, text: string, codeInHeader?: string | null): QueryError {
    const code = codeInHeader ?? /Code: (\d+)[.,] /.exec(text)?.[1];
    const cause = firstLineOf(text) || (code ? `error ${code}` : "no reason given");
    const message = `ClickHouse at ${this.origin} answered ${status}: ${cause}`;
    return new QueryError(message, status, code ? Number(code) : undefined);
  }
}

/** The gist of an error's text, without its stack trace. */
export function firstLineOf(text: string): string {
  return Buffer.from(text.trim().split("\n", 1)[0]!.slice(0, MAX_ERROR_CHARACTERS)).toString();
}
