// The JSON routes behind the dashboards.
import type { ServerResponse } from "node:http";
import { resolve } from "node:path";
import type { AlertList } from "../alerts/watcher.js";
import { cardQuestion, findBoard } from "../boards/routes.js";
import type { DeclarationLists, DefinitionMistake } from "../declarations.js";
import type { LiveDeclarations } from "../live-declarations.js";
import type { StoreChoice } from "../open-store.js";
import { fromParameters, toCommand } from "./address.js";
import type { Answer } from "./answer.js";
import { notesOnRepeats } from "./flags.js";
import { FORMATS } from "./formats.js";
import { Mistake, oneOf } from "./mistakes.js";
import { readQuestion, type Wording } from "./question.js";
import { Questioner } from "./questioner.js";
import { isSuggestion } from "./suggest-values.js";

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
  /** Of the definitions, as `/api/revision` gives it. */
  revision?: number;
}

/** What `/api/query` gives without a format. An integer past 2^53 is sent as `{ "digits": "…" }`. */
export interface Report extends Answer {
  command?: string;
  /** Of the metric that was asked about, if it is declared. */
  lifetime?: string;
}

export const API_ROUTES = [
  "/api/query",
  "/api/about",
  "/api/progress",
  "/api/board",
  "/api/alerts",
  "/api/revision",
];

const UNEXPLAINED = "This cannot be shown. Someone with the viewer's token can see why.";

const CONTENT_TYPES = { json: "application/json", csv: "text/csv", table: "text/plain" };

export class AnalysisRoutes {
  private readonly questioner: Questioner;

  constructor(
    private readonly options: AnalysisOptions,
    private readonly alerts: () => AlertList,
  ) {
    const { store, definitions } = options;
    const { data, clickhouse, sourceMaps } = store;
    this.questioner = new Questioner({ data, clickhouse, sourceMaps }, definitions);
  }

  private get storeArguments(): string[] {
    const { data, clickhouse, sourceMaps } = this.options.store;
    const place = clickhouse === undefined ? ["--data", resolve(data)] : ["--clickhouse", clickhouse];
    if (sourceMaps !== undefined) place.push("--source-maps", resolve(sourceMaps));
    return [...this.options.definitionFiles().map((file) => resolve(file)), ...place];
  }

  async answer(
    path: string,
    parameters: URLSearchParams,
    response: ServerResponse,
    isReader: boolean,
  ): Promise<void> {
    const abandoned = new AbortController();
    response.on("close", () => abandoned.abort());
    try {
      if (path === "/api/progress") sendJson(response, 200, this.questioner.progress ?? null);
      else if (path === "/api/about") sendJson(response, 200, await this.about(isReader, abandoned.signal));
      else if (path === "/api/revision") sendJson(response, 200, this.options.definitions.revision);
      else if (path === "/api/alerts") sendJson(response, 200, this.alerts());
      else {
        const board = path === "/api/board" && findBoard(this.options.definitions, parameters, isReader);
        if (board && !parameters.has("card")) return sendJson(response, 200, board);
        const wording = board ? cardQuestion(board, parameters) : fromParameters(parameters);
        await this.query({ wording, parameters, isReader }, response, abandoned.signal);
      }
    } catch (error) {
      // The cause may name what is stored, or where.
      const cause = isReader ? UNEXPLAINED : (error as Error).message;
      sendJson(response, error instanceof Mistake ? 400 : 503, { error: cause });
    }
  }

  async ask(wording: Wording, signal?: AbortSignal): Promise<Answer> {
    return this.questioner.ask(readQuestion(wording), signal);
  }

  close(): void {
    this.questioner.close();
  }

  private async about(isReader: boolean, signal: AbortSignal): Promise<About> {
    const { definitions, isDemo } = this.options;
    const boards = (definitions.current?.boards ?? []).map(({ name, title }) => ({ name, title }));
    if (isReader) return { applications: [], metrics: [], mistakes: [], isDemo, boards, isReader };
    const applications = (await this.questioner.applications(signal)).sort();
    return {
      applications,
      metrics: [...(definitions.current?.metrics ?? [])],
      mistakes: definitions.mistakes,
      revision: definitions.revision,
      isDemo,
      boards,
    };
  }

  private async query(
    { wording, parameters, isReader }: { wording: Wording; parameters: URLSearchParams; isReader: boolean },
    response: ServerResponse,
    signal: AbortSignal,
  ): Promise<void> {
    const asked = parameters.get("format");
    const format = asked === null ? undefined : oneOf("format", asked, ["json", "csv", "table"]);
    const answer = await this.ask(wording, signal);
    // The notes on a filter that matches nothing suggest other values, which the card was not written to show.
    if (isReader) answer.notes = answer.rows.length ? answer.notes.filter((note) => !isSuggestion(note)) : [];
    answer.notes.unshift(...notesOnRepeats((flag) => parameters.getAll(flag), 0));
    if (!format)
      return sendJson(response, 200, {
        ...answer,
        lifetime: this.options.definitions.current?.metrics.get(wording.what)?.lifetime,
        command: isReader ? undefined : toCommand(wording, this.storeArguments),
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
