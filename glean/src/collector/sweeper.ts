/** Requests that arrive within this time share a sweep. */
const GATHER_MS = 1000;
const RETRY_MS = 10_000;
const HOUR_MS = 60 * 60 * 1000;

/** What a sweep leaves undone at a stop is taken up at the next start. */
const MAX_STOP_MS = 5000;

/** One pass that deletes what is due. It may give the least time until the next, in milliseconds. */
export type Sweep = (signal: AbortSignal) => Promise<number | void>;

/** Runs sweeps in the background, one at a time, and again if one fails. */
export class Sweeper {
  private readonly stopping = new AbortController();
  private isWanted = false;
  private isClosed = false;
  private lastFailed = false;
  private notBefore = 0;
  private timer?: NodeJS.Timeout;
  private hourly?: NodeJS.Timeout;
  private running?: Promise<void>;

  constructor(
    private readonly sweep: Sweep,
    private readonly onFailure: (error: Error) => void,
  ) {}

  get isFailing(): boolean {
    return this.lastFailed;
  }

  request(): void {
    this.isWanted = true;
    if (this.timer || this.running || this.isClosed) return;
    const delay = Math.max(GATHER_MS, this.notBefore - performance.now());
    this.timer = setTimeout(() => (this.running = this.run()), delay);
  }

  requestNowAndHourly(): void {
    this.request();
    this.hourly = setInterval(() => this.request(), HOUR_MS);
  }

  /** Gives outstanding work a last, short chance. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    clearInterval(this.hourly);
    const deadline = setTimeout(() => this.stopping.abort(), MAX_STOP_MS);
    await this.running;
    if (this.isWanted && !this.stopping.signal.aborted) await this.run();
    clearTimeout(deadline);
  }

  private async run(): Promise<void> {
    this.timer = undefined;
    this.isWanted = false;
    let pause = RETRY_MS;
    try {
      pause = (await this.sweep(this.stopping.signal)) ?? 0;
      this.lastFailed = false;
    } catch (error) {
      this.lastFailed = this.isWanted = true;
      this.onFailure(error as Error);
    }
    this.notBefore = performance.now() + pause;
    this.running = undefined;
    if (this.isWanted) this.request();
  }
}

/** Works on each item in turn. One that fails must not shield those after it, so its error comes at the end. */
export async function sweepEach<Item>(
  items: Iterable<Item>,
  signal: AbortSignal,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  let failure: unknown;
  for (const item of items) {
    signal.throwIfAborted();
    await work(item).catch((error) => (failure ??= error));
  }
  if (failure) throw failure;
}
