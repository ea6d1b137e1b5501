// What an application's own plugin may do.
import type { PingPayload } from "../pings/payload.js";
import type { UploadOutcome } from "../upload/outcome.js";

/** An event, as `beforeEvent` is given it. */
export interface PluginEvent {
  readonly category: string;
  readonly name: string;
  /** Change it in place, or replace it. An extra that is `undefined` is left out. */
  extra: Record<string, string | number | boolean | undefined>;
}

/** What became of one attempt to upload a ping. */
export interface UploadReport {
  readonly pingName: string;
  readonly documentId: string;
  /** The HTTP status, if there was one. */
  readonly status: number | undefined;
  readonly outcome: UploadOutcome;
}

/** Passed in `config.plugins`. Hooks run in the order of that list. No fault of theirs reaches the host. */
export interface Plugin {
  readonly name: string;
  /**
   * An event was recorded, and has not been stored or mirrored yet. `false` drops it, and so does a throw or
   * a promise.
   */
  beforeEvent?(event: PluginEvent): boolean | void;
  /**
   * A ping is about to be stored, and every `afterCollection` has run. Changes to `payload` are sent. `false`
   * drops the ping, and so does a throw or a promise. A deletion request goes in any case.
   */
  beforePing?(payload: PingPayload, pingName: string): boolean | void;
  afterUpload?(upload: UploadReport): void;
  /** A ping was assembled. Changes to `payload` are sent. If this throws, the ping goes as it then is. */
  afterCollection?(payload: PingPayload, pingName: string): void;
  /** Collection was turned on or off, here or by another tab or process. */
  collectionChanged?(enabled: boolean): void;
}
