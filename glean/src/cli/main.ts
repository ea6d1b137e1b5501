// Declares the commands. Each lives in commands/ and is loaded only when it is run.
import { statSync } from "node:fs";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { version } from "../../../package.json";
import { FLAGS } from "../collector/analysis/flags.js";
import { PLATFORMS } from "./dev/platforms.js";
import { EXIT_FAILURE, EXIT_USAGE, Failure } from "./failure.js";
import { SETTINGS_HELP } from "./generate/settings-help.js";

/** A command's default export takes its arguments, then its options, and may return an exit code. */
type CommandModule = { default: (...args: never[]) => number | void | Promise<number | void> };

function run(load: () => Promise<CommandModule>): (...args: unknown[]) => Promise<void> {
  return async (...args) => {
    const { default: command } = await load();
    process.exitCode = (await command(...(args as never[]))) ?? 0;
  };
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function existingFolder(path: string): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new InvalidArgumentError("It must be a folder.");
  return path;
}

/** `-s help` has to answer before the missing `-f` and `-o` are noticed. */
function collectSetting(pair: string, pairs: string[] = []): string[] {
  if (pair !== "help") return [...pairs, pair];
  process.stdout.write(SETTINGS_HELP);
  throw new CommanderError(0, "glean.settingsHelp", "");
}

const collect = (value: string, values: string[] = []): string[] => [...values, value];

const sourceMapsOption = (): Option =>
  new Option("--source-maps <folder>", "resolve exceptions' stacks with FOLDER/VERSION/NAME.map").argParser(
    existingFolder,
  );

const JSON_HELP = "print diagnostics as JSON on stdout";

const program = new Command("glean")
  .description("Compile and check Glean definitions, and receive pings")
  .version(version, "--version")
  .exitOverride();

/** A command that reads definition files. */
function definitionsCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("[files...]", "metrics, pings, tags and boards files, or quoted globs")
    .option("--allow-reserved", "allow the names that belong to the SDK itself")
    .option("--allow-missing-files", "let translate and diff pass over input files that do not exist")
    .option("--require-tags", "require a tag on every metric and ping")
    .option("--expire-by-version <major>", "expire metrics by this version, not by date", wholeNumber);
}

program
  .command("dev")
  .description("Generate code, run a collector with its dashboards, and follow your edits")
  .argument("[files...]", "definition and board files; by default all in this project, or new ones")
  .addOption(new Option("--platform <name>", "where the code runs, if the guess is wrong").choices(PLATFORMS))
  .addOption(
    new Option("-f, --format <format>", "the language, if the guess is wrong").choices([
      "typescript",
      "javascript",
    ]),
  )
  .option("-o, --output <folder>", "where to write code", "generated")
  .option("-s, --option <key=value>", 'a setting of the format; "-s help" lists them', collectSetting)
  .option("--require-tags", "require a tag on every metric and ping")
  .option("--expire-by-version <major>", "expire metrics by this version, not by date", wholeNumber)
  .option("--port <number>", "port to listen on; 0 picks a free one", "8040")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .option("--print", "print every ping in full")
  .action(run(() => import("./commands/dev.js")));

definitionsCommand("translate", "Lint definitions, then generate code or documentation")
  .requiredOption(
    "-f, --format <format>",
    "typescript, javascript, script, markdown, typescript_server or javascript_server",
  )
  .requiredOption("-o, --output <folder>", "where to write")
  .option("-s, --option <key=value>", 'a setting of the format; "-s help" lists them', collectSetting)
  .option("--watch", "run again whenever an input changes")
  .option("--json", JSON_HELP)
  .action(run(() => import("./commands/translate.js")));

definitionsCommand("glinter", "Check definitions for mistakes")
  .option("--json", JSON_HELP)
  .action(run(() => import("./commands/glinter.js")));

definitionsCommand("dump", "Print definitions as JSON, with their defaults filled in").action(
  run(() => import("./commands/dump.js")),
);

definitionsCommand("diff", "Compare definitions with those at a git revision")
  .requiredOption("--base <revision>", "the branch, tag or commit to compare with")
  .option(
    "--allow <subject>",
    "accept the breaking changes of this metric (repeatable)",
    (id, ids: string[] = []) => [...ids, id],
  )
  .option("--json", "print the changes as JSON")
  .addOption(new Option("--markdown", "print the changes for a pull request").conflicts("json"))
  .action(run(() => import("./commands/diff.js")));

program
  .command("check")
  .description("Validate one ping, read as JSON from stdin")
  .option("-s, --schema <path-or-url>", "a JSON Schema to use in place of the built-in ping schema")
  .action(run(() => import("./commands/check.js")));

program
  .command("data-review")
  .description("Print a data review request for the metrics of one bug")
  .argument("<bug>", "the bug's number, as it stands in its URL")
  .argument("[files...]", "metrics files, or quoted globs")
  .action(run(() => import("./commands/data-review.js")));

program
  .command("init")
  .description("Write a first metrics.yaml, pings.yaml and boards.yaml")
  .argument("[folder]", "where to write them", ".")
  .action(run(() => import("./commands/init.js")));

program
  .command("migrate")
  .description("Convert Firefox's legacy probes to metrics, or gecko_datapoint to telemetry_mirror")
  .argument("<files...>", "Histograms.json, Scalars.yaml, Events.yaml; or metrics files to rewrite in place")
  .option("-o, --output <file>", "where to write converted probes", "metrics.yaml")
  .option("--force", "replace that file if it exists")
  .option("--json", JSON_HELP)
  .action(run(() => import("./commands/migrate.js")));

program
  .command("serve")
  .description("Receive, validate and store pings, and show them in a viewer")
  .argument("[files...]", "definition files to compare pings with")
  .option("--port <number>", "port to listen on; 0 picks a free one", "8040")
  .option("--host <address>", "address to listen on", "127.0.0.1")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .addOption(new Option("--clickhouse <url>", "store pings in ClickHouse instead").conflicts("data"))
  .option("--app <id>", "take pings only from this application (repeatable)", collect)
  .option("--key <file>", "private JWK with which to open encrypted pings")
  .option("--retain <days>", "remove pings older than this, such as 90d; by default all are kept")
  .addOption(new Option("--viewer <state>", "off serves intake alone").choices(["on", "off"]).default("on"))
  .option("--print", "print every ping in full")
  .addOption(sourceMapsOption())
  .option("--watch-every <time>", "how often to check the boards' alerts (default: 5m)")
  .addOption(
    new Option("--demo", "show the dashboards on sample data, in a temporary folder").conflicts([
      "data",
      "clickhouse",
    ]),
  )
  .action(run(() => import("./commands/serve.js")));

program
  .command("import")
  .description("Store the pings that generated server loggers have written to logs")
  .argument("[files...]", "log files, plain or gzip, or quoted globs; by default stdin")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .addOption(new Option("--clickhouse <url>", "store pings in ClickHouse instead").conflicts("data"))
  .action(run(() => import("./commands/import.js")));

const query = program
  .command("query")
  .description("Answer a question about the stored pings")
  .argument(
    "[what]",
    "clients, metrics, errors, retention, funnel, site, vitals, exceptions, changes, uptake, experiments, extras, or a metric's name",
  )
  .argument("[files...]", "definition files, which say how each metric is counted")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .addOption(new Option("--clickhouse <url>", "ask ClickHouse instead").conflicts("data"));
for (const [name, { takes, help }] of Object.entries(FLAGS)) {
  const option = new Option(takes ? `--${name} <${takes}>` : `--${name}`, help);
  query.addOption(takes ? option.argParser(collect) : option);
}
query
  .option(
    "--fail-on <verdicts>",
    "with changes: exit with 3 if any row has one of these, as in worse,stopped",
  )
  .addOption(sourceMapsOption())
  .option("--sql <statement>", "run SQL on the views pings, metrics and events instead")
  .option("--format <format>", "table, json or csv", "table")
  .action(run(() => import("./commands/query.js")));

program
  .command("watch")
  .description("Check the boards' alerts once, and exit with 3 if any fires")
  .argument("[files...]", "boards and definition files, or quoted globs")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .addOption(new Option("--clickhouse <url>", "ask ClickHouse instead").conflicts("data"))
  .option("--app <id>", "the application, for cards that name none (repeatable)", collect)
  .addOption(sourceMapsOption())
  .action(run(() => import("./commands/watch.js")));

/** A command about one person's data. */
function personCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("[files...]", "the definition files of all applications, which say what identifies a person")
    .option("--client <id>", "the person is this browser or installation", collect)
    .option("--id <unit=value>", "the person is this account, as in account=1234", collect)
    .option("--data <folder>", "where pings are stored", "glean-data")
    .addOption(new Option("--clickhouse <url>", "use ClickHouse instead").conflicts("data"))
    .option("--force", "go on with a value that is empty, a placeholder, or shared by many clients");
}

personCommand("export", "Print all that is stored about one person")
  .option("--format <format>", "json or table", "json")
  .action(run(() => import("./commands/export.js")));

personCommand("forget", "Remove all that is stored about one person")
  .option("--dry-run", "count what would be removed, and change nothing")
  .action(run(() => import("./commands/forget.js")));

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode && EXIT_USAGE;
    return;
  }
  process.stderr.write(`glean: ${error instanceof Error ? error.message : error}\n`);
  process.exitCode = error instanceof Failure ? error.exitCode : EXIT_FAILURE;
}

process.on("uncaughtException", (error: NodeJS.ErrnoException) => {
  // The reader of our output, such as `head`, has seen enough.
  if (error.code !== "EPIPE") fail(error);
  process.exit();
});

// Nothing is left to do by then, and this spares Node taking its heap apart.
process.on("beforeExit", () => process.exit());

program.parseAsync(process.argv.length > 2 ? process.argv : [...process.argv, "--help"]).catch(fail);
