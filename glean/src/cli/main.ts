// Declares the commands. Each lives in commands/ and is loaded only when it is run.
import { Command, CommanderError } from "commander";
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

const program = new Command("glean")
  .description("Compile and check Glean definitions, and receive pings")
  .version(version, "--version")
  .exitOverride();

// program.command("name").description("…").option("…").action(run(() => import("./commands/name.js")));

program
  .command("serve")
  .description("Receive, validate and print pings")
  .argument("[files...]", "definition files")
  .option("--port <number>", "port to listen on; 0 picks a free one", "8040")
  .option("--data <folder>", "where pings are stored")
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
