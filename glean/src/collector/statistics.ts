/** What became of a ping. */
export type Outcome = "stored" | "rejected" | "rejected_over_quota" | "repeated" | "after_deletion";

export const WRITE_BUCKETS_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, Infinity];

/** What intake has done since the start. */
export class Statistics {
  readonly pings: Record<Outcome | "refused", number> = {
    stored: 0,
    rejected: 0,
    rejected_over_quota: 0,
    repeated: 0,
    after_deletion: 0,
    refused: 0,
  };
  /** The events that were not stored because they belong to someone who has been forgotten. */
  forgottenEvents = 0;
  /** `buckets` counts each write once, in the first of `WRITE_BUCKETS_SECONDS` that holds it. */
  readonly writes = { failed: 0, seconds: 0, buckets: WRITE_BUCKETS_SECONDS.map(() => 0) };

  addWrite(seconds: number): void {
    this.writes.seconds += seconds;
    this.writes.buckets[WRITE_BUCKETS_SECONDS.findIndex((bound) => seconds <= bound)]!++;
  }
}
