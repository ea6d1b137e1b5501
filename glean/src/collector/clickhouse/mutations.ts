// ClickHouse deletes by mutations: they run in the background, in order, and rewrite the parts that they touch.
import { type Connection, firstLineOf, isDenial, literal } from "./connection.js";

/** The least time between two mutations of one kind on one table. */
const MUTATION_INTERVAL_MS = 30_000;
const MAX_BLIND_INTERVAL_MS = 24 * 60 * 60 * 1000;

/** A mutation that takes longer is worth a word to the operator. */
const SLOW_AFTER_MS = 10_000;

/** A row of `system.mutations`. Old releases give no reason. */
interface Unfinished {
  mutation_id: string;
  command: string;
  create_time: string;
  latest_fail_reason?: string;
}

/** Deletes the rows of one table that match conditions on one column, without letting mutations pile up. */
export class Mutations {
  private readonly name: string;
  private last?: { targets: Set<string>; startedAt: number; blindIntervalMs: number };
  private waitingSince?: number;

  /** `column` is in each of our conditions, which tells our mutations from those of others. */
  constructor(
    private readonly connection: Connection,
    private readonly table: string,
    private readonly column: string,
  ) {
    this.name = `${connection.database}.${table}`;
  }

  /**
   * To be called until `targets`, which name what is still there to delete, is empty. Gives the reason if
   * the work is slow, and rejects if it fails. Work that someone waits for goes on as soon as a mutation has ended.
   */
  async advance(
    targets: string[],
    condition: string,
    signal: AbortSignal,
    isAwaited = false,
  ): Promise<string | undefined> {
    const { last } = this;
    const leavesTargets = targets.some((target) => last?.targets.has(target));
    if (!targets.length) {
      last?.targets.clear();
      return (this.waitingSince = undefined);
    }

    const unfinished = await this.findUnfinished(signal);
    const sinceLastMs = performance.now() - (last?.startedAt ?? -Infinity);
    // Without the list, rows that are still there are the only sign that our last mutation has not ended.
    const isRunning = unfinished
      ? unfinished.some(({ command }) => command.includes(this.column))
      : leavesTargets && sinceLastMs < last!.blindIntervalMs;
    if (!isRunning && (sinceLastMs >= MUTATION_INTERVAL_MS || (isAwaited && !leavesTargets))) {
      await this.connection.execute(`ALTER TABLE ${this.name} DELETE WHERE ${condition}`, signal);
      const blindIntervalMs = leavesTargets
        ? Math.min(last!.blindIntervalMs * 2, MAX_BLIND_INTERVAL_MS)
        : MUTATION_INTERVAL_MS;
      this.last = { targets: new Set(targets), startedAt: performance.now(), blindIntervalMs };
    }

    const failed = unfinished?.find((mutation) => mutation.latest_fail_reason);
    if (failed) {
      const cause = firstLineOf(failed.latest_fail_reason!);
      throw new Error(
        `${this.describe(failed)} fails, and holds up later ones until KILL MUTATION: ${cause}`,
      );
    }
    if (!isRunning && !leavesTargets) this.waitingSince = undefined;
    if (performance.now() - (this.waitingSince ??= performance.now()) < SLOW_AFTER_MS) return undefined;
    if (unfinished) return unfinished[0] && `${this.describe(unfinished[0])} has not finished.`;
    return `a mutation of ${this.name} has not finished. With SELECT on system.mutations, this would say which.`;
  }

  private describe({ mutation_id, create_time }: Unfinished): string {
    return `${mutation_id} of ${this.name}, started at ${create_time},`;
  }

  /** Oldest first. Gives nothing if our user may not look. */
  private async findUnfinished(signal: AbortSignal): Promise<Unfinished[] | undefined> {
    const { connection, table } = this;
    try {
      return await connection.select<Unfinished>(
        `SELECT * FROM system.mutations
        WHERE database = ${literal(connection.database)} AND table = ${literal(table)} AND NOT is_done
        ORDER BY create_time, mutation_id`,
        signal,
      );
    } catch (error) {
      if (isDenial(error)) return undefined;
      throw error;
    }
  }
}
