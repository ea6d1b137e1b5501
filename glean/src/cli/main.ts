// Declares the commands. Each lives in commands/ and is loaded only when it is run.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { version } from "../../../package.json";
import { EXIT_FAILURE, EXIT_USAGE, Failure } from "./failure.js";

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

const program = new Command("glean")
  .description("Compile and check Glean definitions, and receive pings")
  .version(version, "--version")
  .exitOverride();

/** A command that reads definition files. */
function definitionsCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("[files...]", "metrics, pings and tags files, or quoted globs")
    .option("--allow-reserved", "allow the names that belong to the SDK itself")
    .option("--allow-missing-files", "do not fail for want of input files")
    .option("--require-tags", "require a tag on every metric and ping")
    .option("--expire-by-version <major>", "expire metrics by this version, not by date", wholeNumber);
}

definitionsCommand("translate", "Lint definitions, then generate code or documentation")
  .requiredOption("-f, --format <format>", "typescript or javascript")
  .requiredOption("-o, --output <folder>", "where to write")
  .option(
    "-s, --option <key=value>",
    'a setting of the format; "-s help" lists them',
    (pair, pairs: string[] = []) => [...pairs, pair],
  )
  .option("--json", "print diagnostics as JSON on stdout")
  .action(run(() => import("./commands/translate.js")));

// program.command("name").description("…").option("…").action(run(() => import("./commands/name.js")));

program
  .command("serve")
  .description("Receive, validate and store pings, and show them in a viewer")
  .argument("[files...]", "definition files to compare pings with")
  .option("--port <number>", "port to listen on; 0 picks a free one", "8040")
  .option("--host <address>", "address to listen on", "127.0.0.1")
  .option("--data <folder>", "where pings are stored", "glean-data")
  .addOption(new Option("--clickhouse <url>", "store pings in ClickHouse instead").conflicts("data"))
  .option("--app <id>", "take pings only from this application (repeatable)", (id, ids: string[] = []) => [
    ...ids,
    id,
  ])
  .option("--key <file>", "private JWK with which to open encrypted pings")
  .option("--print", "print every ping in full")
  .action(run(() => import("./commands/serve.js")));

program.parseAsync(process.argv.length > 2 ? process.argv : [...process.argv, "--help"]).catch((error) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode && EXIT_USAGE;
    return;
  }
  process.stderr.write(`glean: ${error instanceof Error ? error.message : error}\n`);
  process.exitCode = error instanceof Failure ? error.exitCode : EXIT_FAILURE;
});
