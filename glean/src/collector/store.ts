import type { Erasure, Erasures } from "./people/erasures.js";
import type { Arrival, Envelope } from "./record.js";

export type StoreState = "ok" | "store unavailable" | "writes failing";

/** How a ping is stored. A rejected one can still be replaced by its correction. */
export type Kept = "valid" | "rejected";

export interface DeletionProgress {
  /** Since when the oldest request that is not yet carried out has waited, in epoch milliseconds. */
  openSince?: number;
  /** The last attempt met an error, and the operator has been told which. */
  isFailing: boolean;
}

/** Where pings go. A write rejects, with a `Refusal` of 5xx or any other error, if it should be tried again. */
export interface Store {
  /** Where that is, in words for the operator. */
  readonly location: string;
  /** Resolves once the ping would survive the death of this process: with false if it was dropped as a repeat. */
  save(arrival: Arrival): Promise<boolean>;
  /** Which of these document ids are stored, and how. Only a store whose `save` cannot tell repeats has this. */
  findStored?(pings: Envelope[]): Promise<Map<string, Kept>>;
  /** Takes the work of `glean import` and `glean forget`. Only a store that admits one process at a time has this. */
  takeHandovers?<Message>(receive: (message: Message) => Promise<unknown>): void;
  /** What the rejected pings of a UTC day take up. */
  rejectedBytesOn(day: string): Promise<number>;

  /** Resolves once the request would survive the death of this process. It is carried out in the background. */
  requestDeletion(request: Envelope): Promise<void>;
  /** Whether the ping's client is remembered to have made such a request. */
  hasAskedForDeletion(ping: Envelope): boolean;
  /** Those of `glean forget` that the store knows of. */
  readonly erasures: Erasures;
  /** Records an erasure for good, and resolves once a sweep has carried it out. Rejects if that sweep fails. */
  erase(erasure: Erasure): Promise<void>;
  deletionProgress(): DeletionProgress;
  /** Removes the pings that arrived before a UTC day, or starts to. */
  removeBefore(day: string, signal: AbortSignal): Promise<void>;

  /** Whether a ping could be saved now. After a failed write it tries another, so it needs no ping to recover. */
  check(): Promise<StoreState>;
  /** To be called when nothing else is under way. */
  close(): Promise<void>;
}

/** Reports a fault that belongs to no request. */
export type Warn = (sentence: string) => void;
