import { Failure, EXIT_USAGE } from "../failure.js";

const DEFAULT_DATABASE = "glean";

/** Below the ten seconds for which SDKs wait, so that they hear of a failure. */
const QUERY_TIMEOUT_MS = 8000;

const MAX_ERROR_CHARACTERS = 300;

/** ClickHouse was reached and said no. */
export class QueryError extends Error {}

/** ClickHouse's HTTP interface. The official client does not support releases as old as Debian's. */
export class Connection {
  readonly database: string;
  private readonly url: URL;
  private readonly headers: Record<string, string> = {};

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

  /** Gives the answer's text. `signal` replaces the usual time limit. */
  async query(sql: string, signal = AbortSignal.timeout(QUERY_TIMEOUT_MS)): Promise<string> {
    let response: Response;
    let text: string;
    try {
      response = await fetch(this.url, {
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
    if (response.ok) return text;
    const cause = text.trim().split("\n")[0]!.slice(0, MAX_ERROR_CHARACTERS);
    throw new QueryError(`ClickHouse at ${this.origin} answered ${response.status}: ${cause}`);
  }
}
