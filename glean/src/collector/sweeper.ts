/** Requests that arrive within this time share a sweep. */
const GATHER_MS = 1000;
const RETRY_MS = 10_000;
const HOUR_MS = 60 * 60 * 1000;

/** A sweep that nobody asked for comes this often, unless sweeps would then take over a twentieth of the time. */
const WATCH_INTERVAL_MS = 2000;
const WATCH_REST_FACTOR = 20;
const MAX_WATCH_INTERVAL_MS = 60_000;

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
  private regular?: NodeJS.Timeout;
  private isWatching = false;
  private waiting: { resolve(): void; reject(error: unknown): void }[] = [];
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
    this.regular = setInterval(() => this.request(), HOUR_MS);
  }

  /** For a sweep that costs little when there is nothing to do. */
  requestNowAndOften(): void {
    this.isWatching = true;
    this.request();
  }

  /** Settles as a sweep does that has not begun yet. */
  next(): Promise<void> {
    if (this.isClosed) return Promise.reject(new Error("The collector is stopping."));
    this.request();
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  /** Gives outstanding work a last, short chance. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    clearTimeout(this.regular);
    const deadline = setTimeout(() => this.stopping.abort(), MAX_STOP_MS);
    await this.running;
    if (this.isWanted && !this.stopping.signal.aborted) await this.run();
    clearTimeout(deadline);
    for (const { reject } of this.waiting) reject(new Error("The collector is stopping."));
  }

  private async run(): Promise<void> {
    this.timer = undefined;
    this.isWanted = false;
    const [startedAt, waiting] = [performance.now(), this.waiting.splice(0)];
    let pause = RETRY_MS;
    try {
      pause = (await this.sweep(this.stopping.signal)) ?? 0;
      this.lastFailed = false;
      for (const { resolve } of waiting) resolve();
    } catch (error) {
      this.lastFailed = this.isWanted = true;
      this.onFailure(error as Error);
      for (const { reject } of waiting) reject(error);
    }
    this.notBefore = performance.now() + pause;
    this.running = undefined;
    if (this.isWanted) this.request();
    else if (this.isWatching && !this.isClosed) this.watchAgain(performance.now() - startedAt);
  }

  private watchAgain(workedMs: number): void {
    clearTimeout(this.regular);
    const restMs = Math.min(Math.max(WATCH_INTERVAL_MS, workedMs * WATCH_REST_FACTOR), MAX_WATCH_INTERVAL_MS);
    this.regular = setTimeout(() => this.request(), restMs - GATHER_MS).unref();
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
