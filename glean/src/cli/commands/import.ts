import { createReadStream } from "node:fs";
import { openDestination } from "../../collector/import/destination.js";
import { LogImport } from "../../collector/import/log-import.js";
import type { StoreChoice } from "../../collector/open-store.js";
import { Terminal } from "../../collector/terminal.js";
import { findInputs } from "../inputs.js";

const STDIN = "-";

/** Stores the pings in server logs. */
export default async function importLogs(names: string[], options: StoreChoice): Promise<void> {
  const files: string[] = [];
  for (const name of names.length ? names : [STDIN]) {
    files.push(...(name === STDIN ? [STDIN] : await findInputs([name])));
  }
  const terminal = new Terminal(false);
  if (files.includes(STDIN) && process.stdin.isTTY) {
    terminal.alert("Reading log lines from the keyboard; end them with Ctrl+D.");
  }

  const destination = await openDestination(options, terminal.alert);
  const logs = new LogImport(destination.receive, (text) => terminal.warn(text));
  try {
    for (const file of files) {
      await (file === STDIN ? logs.read("stdin", process.stdin) : logs.read(file, createReadStream(file)));
    }
  } finally {
    terminal.say(logs.summary(destination.location));
    await destination.close();
    // After a failure, a pipe that is still open would keep the process alive.
    if (files.includes(STDIN)) process.stdin.destroy();
  }
}
