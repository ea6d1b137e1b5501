import type { Configuration } from "./config.js";
import type { WithPluginList } from "./plugin-list.js";

/** The general API. No method throws, and no promise is rejected. */
export interface GleanApi<Config extends Configuration = Configuration> {
  /**
   * Starts the SDK. What was recorded before is kept if `uploadEnabled` is true.
   *
   * @param applicationId Names the application in upload paths and in storage.
   * @param uploadEnabled The user's choice. `false` for a client that had an id sends a deletion request.
   * @example Glean.initialize("my-app", true, { serverEndpoint: "https://telemetry.example.com" });
   */
  initialize(applicationId: string, uploadEnabled: boolean, config?: WithPluginList<Config>): void;
  /**
   * Turning collection off sends a deletion request and deletes the client's id and data. Before `initialize`,
   * it makes the run start off. Anything but a boolean stops collection and uploads until the next call.
   */
  setCollectionEnabled(flag: boolean): void;
  /** Glean.js's name for `setCollectionEnabled`. */
  setUploadEnabled(flag: boolean): void;
  /** Prints each ping to the console as it is assembled. */
  setLogPings(flag: boolean): void;
  /** Sends `tag` as `X-Debug-ID`: 1 to 20 letters, digits or hyphens. */
  setDebugViewTag(tag: string): void;
  /** Sends 1 to 5 such tags, none starting with `glean`, as `X-Source-Tags`. */
  setSourceTags(tags: string[]): void;
  /** Stores what was recorded, submits the `events` ping and waits up to `flushTimeoutMs` for uploads. The SDK goes on. */
  flush(): Promise<void>;
  /** Flushes and stops. Later calls are dropped, until the next `initialize`. */
  shutdown(): Promise<void>;
}
