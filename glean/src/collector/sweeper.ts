import type { Warn } from "./store.js";

/** Deletion requests that arrive within this time share a sweep. */
const GATHER_MS = 1000;
const RETRY_MS = 10_000;

/** What a sweep leaves undone at a stop is taken up at the next start. */
const MAX_STOP_MS = 5000;

/** One pass that deletes what has been asked for. It gives the least time until the next, in milliseconds. */
export type Sweep = (signal: AbortSignal) => Promise<number>;

/** Runs sweeps in the background, one at a time, and again if one fails. */
export class Sweeper {
  private readonly stopping = new AbortController();
  private isWanted = false;
  private isClosed = false;
  private notBefore = 0;
  private timer?: NodeJS.Timeout;
  private running?: Promise<void>;

  constructor(
    private readonly sweep: Sweep,
    private readonly warn: Warn,
  ) {}

  request(): void {
    this.isWanted = true;
    if (this.timer || this.running || this.isClosed) return;
    const delay = Math.max(GATHER_MS, this.notBefore - performance.now());
    this.timer = setTimeout(() => (this.running = this.run()), delay);
  }

  /** Gives outstanding work a last, short chance. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    const deadline = setTimeout(() => this.stopping.abort(), MAX_STOP_MS);
    await this.running;
    if (this.isWanted && !this.stopping.signal.aborted) await this.run();
    clearTimeout(deadline);
  }

  private async run(): Promise<void> {
    this.timer = undefined;
    this.isWanted = false;
    const pause = await this.sweep(this.stopping.signal).catch((error: Error) => {
      this.warn(`Deletion requests will be tried again: ${error.message}`);
      this.isWanted = true;
      return RETRY_MS;
    });
    this.notBefore = performance.now() + pause;
    this.running = undefined;
    if (this.isWanted) this.request();
  }
}
