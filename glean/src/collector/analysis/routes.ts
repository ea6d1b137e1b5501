// The JSON routes behind the dashboards.
import type { ServerResponse } from "node:http";
import { resolve } from "node:path";
import type { DeclarationLists, DefinitionMistake } from "../declarations.js";
import type { LiveDeclarations } from "../live-declarations.js";
import type { StoreChoice } from "../open-store.js";
import { fromParameters, toCommand } from "./address.js";
import type { Answer } from "./answer.js";
import { FORMATS } from "./formats.js";
import { Mistake, oneOf } from "./mistakes.js";
import { readQuestion } from "./question.js";
import { Questioner } from "./questioner.js";

export interface AnalysisOptions {
  store: StoreChoice;
  definitions: LiveDeclarations;
  /** As they were typed. */
  definitionFiles(): string[];
  isDemo: boolean;
}

/** What `/api/about` gives. */
export interface About {
  applications: string[];
  metrics: DeclarationLists["metrics"];
  /** If there are any, the rest is from the last good state of the definition files. */
  mistakes: DefinitionMistake[];
  isDemo: boolean;
  boards?: { name: string; title: string }[];
  /** The token opens the boards and nothing else. */
  isReader?: boolean;
}

/** What `/api/query` gives without a format. An integer past 2^53 is sent as `{ "digits": "…" }`. */
export interface Report extends Answer {
  command?: string;
  /** Of the metric that was asked about, if it is declared. */
  lifetime?: string;
}

export const API_ROUTES = ["/api/query", "/api/about", "/api/progress"];

const CONTENT_TYPES = { json: "application/json", csv: "text/csv", table: "text/plain" };

export class AnalysisRoutes {
  private readonly questioner: Questioner;

  constructor(private readonly options: AnalysisOptions) {
    const { store, definitions } = options;
    const { data, clickhouse } = store;
    this.questioner = new Questioner({ data, clickhouse }, definitions);
  }

  private get storeArguments(): string[] {
    const { data, clickhouse } = this.options.store;
    const place = clickhouse === undefined ? ["--data", resolve(data)] : ["--clickhouse", clickhouse];
    return [...this.options.definitionFiles().map((file) => resolve(file)), ...place];
  }

  async answer(path: string, parameters: URLSearchParams, response: ServerResponse): Promise<void> {
    const abandoned = new AbortController();
    response.on("close", () => abandoned.abort());
    try {
      if (path === "/api/progress") sendJson(response, 200, this.questioner.progress ?? null);
      else if (path === "/api/about") sendJson(response, 200, await this.about(abandoned.signal));
      else await this.query(parameters, response, abandoned.signal);
    } catch (error) {
      sendJson(response, error instanceof Mistake ? 400 : 503, { error: (error as Error).message });
    }
  }

  close(): void {
    this.questioner.close();
  }

  private async about(signal: AbortSignal): Promise<About> {
    const { definitions, isDemo } = this.options;
    const applications = (await this.questioner.applications(signal)).sort();
    return {
      applications,
      metrics: [...(definitions.current?.metrics ?? [])],
      mistakes: definitions.mistakes,
      isDemo,
    };
  }

  private async query(
    parameters: URLSearchParams,
    response: ServerResponse,
    signal: AbortSignal,
  ): Promise<void> {
    const wording = fromParameters(parameters);
    const asked = parameters.get("format");
    const format = asked === null ? undefined : oneOf("format", asked, ["json", "csv", "table"]);
    const answer = await this.questioner.ask(readQuestion(wording), signal);
    if (!format)
      return sendJson(response, 200, {
        ...answer,
        lifetime: this.options.definitions.current?.metrics.get(wording.what)?.lifetime,
        command: toCommand(wording, this.storeArguments),
      } satisfies Report);
    if (format === "csv") {
      const name = [wording.what, ...(wording.by ?? [])].join("-").replace(/[^\w.]+/g, "-");
      response.setHeader("Content-Disposition", `attachment; filename="${name}.csv"`);
    }
    response
      .writeHead(200, { "Content-Type": `${CONTENT_TYPES[format]}; charset=utf-8` })
      .end(FORMATS[format](answer));
  }
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const json = JSON.stringify(body, (_, value) =>
    typeof value === "bigint" ? { digits: String(value) } : value,
  );
  response.writeHead(status, { "Content-Type": "application/json; charset=utf-8" }).end(`${json}\n`);
}
