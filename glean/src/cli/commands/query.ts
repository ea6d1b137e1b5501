import { existsSync } from "node:fs";
import type { Answer } from "../../collector/analysis/answer.js";
import { ask, askInSql } from "../../collector/analysis/ask.js";
import { rowsWithVerdict, type Verdict, VERDICTS } from "../../collector/analysis/changes/verdicts.js";
import type { Engine, Progress } from "../../collector/analysis/engine.js";
import {
  FLAG_NAMES,
  type FlagName,
  FLAGS,
  notesOnRepeats,
  type Wording,
} from "../../collector/analysis/flags.js";
import { type Format, FORMATS, printable } from "../../collector/analysis/formats.js";
import { KINDS } from "../../collector/analysis/kinds.js";
import { Mistake, oneOf } from "../../collector/analysis/mistakes.js";
import { openEngine } from "../../collector/analysis/open-engine.js";
import { createScratch } from "../../collector/analysis/scratch.js";
import { readQuestion, readRange } from "../../collector/analysis/question.js";
import type { StoreChoice } from "../../collector/open-store.js";
import { EXIT_FINDINGS } from "../failure.js";
import { isTerminal, print } from "../print.js";

const LIMITS = { rows: 1_000_000, memoryBytes: 1000 * 1024 * 1024 };

/** Bringing less than this up to date is over before anyone wonders. */
const MIN_REPORTED_BYTES = 32 * 1024 * 1024;
const LOG_INTERVAL_MS = 2000;

/** Beside these it has the flags of a question, in camel case. */
interface QueryOptions extends StoreChoice, Record<string, unknown> {
  format: string;
  sql?: string;
  failOn?: string;
}

export default async function query(
  what: string | undefined,
  files: string[],
  options: QueryOptions,
): Promise<number> {
  const format = oneOf("format", options.format, Object.keys(FORMATS) as Format[]);
  const failing = options.failOn === undefined ? [] : readVerdicts(options.failOn, what);
  const run =
    options.sql === undefined
      ? await prepareQuestion(what, files, options)
      : prepareSql(options.sql, what, options);
  const engine = await openEngine(options, {
    limits: LIMITS,
    scratch: makeScratch(),
    onProgress: progressReporter(),
  });
  const answer = await run(engine).finally(() => engine.close());
  const notes = [...notesOnRepeats((flag) => valuesOf(options, flag), -1), ...answer.notes];
  for (const note of notes) print(`Note: ${printable(note)}\n`, "stderr");
  print(FORMATS[format](answer));
  return failing.length && rowsWithVerdict(answer, failing).length ? EXIT_FINDINGS : 0;
}

function readVerdicts(text: string, what?: string): Verdict[] {
  if (what !== "changes") throw new Mistake('--fail-on is for "changes" only.');
  return text.split(",").map((verdict) => oneOf("verdict", verdict.trim(), VERDICTS));
}

type Run = (engine: Engine) => Promise<Answer>;

const isDefinitionFile = (name: string): boolean => /\.ya?ml$/i.test(name) && existsSync(name);

/** All that a flag was given. A switch has `true`. */
const valuesOf = (options: QueryOptions, flag: FlagName): string[] =>
  [options[flag.replace(/-(.)/g, (_, next) => next.toUpperCase())] ?? []].flat() as string[];

/** The flags that were given, as they are spelled. */
function flagsOf(options: QueryOptions): Omit<Wording, "what"> {
  const pairs = FLAG_NAMES.flatMap((flag) => {
    const values = valuesOf(options, flag);
    return values.length ? [[flag, FLAGS[flag].repeats ? values : values.at(-1)]] : [];
  });
  return Object.fromEntries(pairs);
}

async function prepareQuestion(
  what: string | undefined,
  files: string[],
  options: QueryOptions,
): Promise<Run> {
  if (what === undefined || isDefinitionFile(what)) {
    throw new Mistake(`Say first what to ask: ${[...KINDS.keys()].join(", ")}, or a metric's name.`);
  }
  const question = { ...readQuestion({ ...flagsOf(options), what }), sourceMaps: options.sourceMaps };
  const declarations = files.length
    ? await (await import("../load-declarations.js")).loadDeclarations(files, "Nothing was asked.")
    : undefined;
  return (engine) => ask(engine, question, declarations);
}

function prepareSql(sql: string, what: string | undefined, options: QueryOptions): Run {
  if (what !== undefined && !isDefinitionFile(what)) throw new Mistake("Give either a question or --sql.");
  if (!sql.trim()) throw new Mistake('--sql takes a statement, such as "SELECT count(*) FROM pings".');
  const { app = [], from, to, ...others } = flagsOf(options);
  const [needless] = Object.keys(others);
  if (needless) throw new Mistake(`--${needless} does not apply to --sql. Say it in the statement.`);
  const scope = { apps: [app].flat(), ...readRange({ from, to }) };
  return (engine) => askInSql(engine, sql, scope);
}

/** It is gone by the time the command has ended, where a handler can see to that. */
function makeScratch(): string {
  const { folder, remove } = createScratch();
  process.on("exit", remove);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.once(signal, () => {
      remove();
      process.kill(process.pid, signal);
    });
  }
  return folder;
}

/** Rewrites one line of a terminal. A log gets a line now and then. */
function progressReporter(): (progress: Progress) => void {
  let loggedAt: number | undefined;
  return ({ done, total, bytesLeft, isFirstBuild }) => {
    if (loggedAt === undefined && !isFirstBuild && bytesLeft < MIN_REPORTED_BYTES) return;
    const line = `Building the cache: day ${done + 1} of ${total}, ${Math.ceil(bytesLeft / 1e6)} MB to go`;
    if (isTerminal("stderr")) print(`\r\x1b[K${done < total ? line : ""}`, "stderr");
    else if (done < total && Date.now() - (loggedAt ?? 0) >= LOG_INTERVAL_MS) print(`${line}\n`, "stderr");
    else return;
    loggedAt = Date.now();
  };
}
