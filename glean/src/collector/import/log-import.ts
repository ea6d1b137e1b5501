import type { Readable } from "node:stream";
import { Failure } from "../failure.js";
import type { Warn } from "../store.js";
import type { LogEntry } from "./entry-splitter.js";
import { entriesOf } from "./log-lines.js";
import { type LoggedPing, readLogLine } from "./logged-ping.js";
import type { ReceiveLogged, Result } from "./receive-logged.js";

/** Keeps the question for repeats below ClickHouse's limit for a statement, whatever the names. */
const MAX_PINGS_PER_BATCH = 1400;

type Tally = Exclude<Result["outcome"], "stored" | "failed"> | "forgotten_events" | "other";

const TALLY_NAMES: Record<Tally, string> = {
  repeated: "Repeats",
  rejected: "Rejected, and kept apart",
  rejected_over_quota: "Rejected, and over their day's quota",
  after_deletion: "Of clients that asked for deletion",
  forgotten_events: "Events of people who have been forgotten",
  unusable: "Unusable lines",
  other: "Other log lines",
};

/** One run of `glean import`: it reads logs, has their pings stored, and counts what became of each line. */
export class LogImport {
  private readonly counts = new Map<Tally | "stored", number>();

  /** `warn` is told of each line that is at fault. */
  constructor(
    private readonly receive: ReceiveLogged,
    private readonly warn: Warn,
  ) {}

  /** Throws a `Failure` if the log cannot be read to its end, or the store fails. */
  async read(name: string, source: Readable): Promise<void> {
    for await (const entries of explained(name, entriesOf(source))) {
      const found: [place: string, ping: LoggedPing][] = [];
      for (const { line, text } of entries) {
        const place = `${name}:${line}`;
        const pings = readLogLine(text);
        if (!pings.length) this.count("other");
        for (const ping of pings) {
          if (typeof ping === "object") found.push([place, ping]);
          else this.note(place, { outcome: "unusable", reason: ping });
        }
      }
      while (found.length) {
        const batch = found.splice(0, MAX_PINGS_PER_BATCH);
        const results = await this.receive(batch.map(([, ping]) => ping));
        // A failure comes last, so that all that was stored beside it is counted.
        const failed = results.findIndex(({ outcome }) => outcome === "failed");
        results.forEach((result, index) => this.note(batch[index]![0], result));
        if (failed < 0) continue;
        const advice = "It is safe to import the same logs again.";
        throw new Failure(`${batch[failed]![0]} could not be stored: ${results[failed]!.reason}\n${advice}`);
      }
    }
  }

  summary(location: string): string {
    const stored = this.counts.get("stored") ?? 0;
    const others = Object.entries(TALLY_NAMES).flatMap(([tally, name]) =>
      this.counts.has(tally as Tally) ? `  ${name}: ${this.counts.get(tally as Tally)}` : [],
    );
    return [`Stored ${stored} ${stored === 1 ? "ping" : "pings"} in ${location}`, ...others].join("\n");
  }

  private note(place: string, { outcome, reason, forgottenEvents }: Result): void {
    if (outcome === "failed") return;
    this.count(outcome);
    if (forgottenEvents) this.count("forgotten_events", forgottenEvents);
    if (reason) this.warn(`${place}: ${reason}`);
  }

  private count(tally: Tally | "stored", amount = 1): void {
    this.counts.set(tally, (this.counts.get(tally) ?? 0) + amount);
  }
}

async function* explained(name: string, batches: AsyncGenerator<LogEntry[]>): AsyncGenerator<LogEntry[]> {
  try {
    yield* batches;
  } catch (error) {
    throw new Failure(`Cannot read ${name} to its end: ${(error as Error).message}`);
  }
}
