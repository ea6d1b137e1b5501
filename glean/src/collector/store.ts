import type { Arrival } from "./record.js";

/** Where pings go. A store also carries out the deletion requests that it is given. */
export interface Store {
  /** Where that is, in words for the operator. */
  readonly location: string;
  /**
   * Resolves once the ping would survive the death of this process: with false if it was dropped as a
   * repeat. Rejects, with a `Refusal` of 5xx or any other error, if the client should send it again.
   */
  save(arrival: Arrival): Promise<boolean>;
  /** Rejects if a ping could not be saved now. */
  check(): Promise<void>;
  /** To be called when no `save` is under way. */
  close(): Promise<void>;
}

/** Reports a fault that belongs to no request. */
export type Warn = (sentence: string) => void;
