import type { Storage } from "../storage/storage.js";
import type { Backing } from "../storage/stores.js";
import type { Configuration, OptionKinds } from "./config.js";
import type { Extension, StartFacts } from "./host.js";
import type { Machine } from "./machine.js";

export type { PlatformLimits } from "./machine.js";

/** All that core needs from a host, if nothing is to outlast the run. */
export interface BarePlatform extends Machine, StartFacts {
  /** The platform's own options, and checks that replace core's. */
  options?: OptionKinds<Configuration>;
  /** What ties a run to its host, such as lifecycle listeners. They come before the application's plugins. */
  extensions: Extension[];
  /** For an entry that connects no durability. */
  backing?: Backing;
  /** The host is a web page, whose views can be recorded. */
  isPage?: boolean;
}

export interface Platform extends BarePlatform {
  storage: Storage;
}

/** Touches no storage. Returns nothing where telemetry must not run, as in server rendering. */
export type PlatformFactory<Config extends Configuration = Configuration, Made = Platform> = (
  applicationId: string,
  config: Config,
) => Made | undefined;
