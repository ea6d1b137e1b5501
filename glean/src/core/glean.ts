import { logInvalid } from "./ambient.js";
import { cut } from "./batching.js";
import { setCollection } from "./collection.js";
import type { Configuration } from "./config.js";
import { context } from "./context.js";
import { setDebugViewTag, setLogPings, setSourceTags } from "./debug.js";
import { dispatch } from "./dispatcher.js";
import type { GleanApi } from "./glean-api.js";
import { guard } from "./guard.js";
import type { PlatformFactory } from "./platform.js";
import { flush, shutdown } from "./shutdown.js";
import { initialize } from "./startup.js";

function setCollectionEnabled(flag: boolean): void {
  if (!context.run || typeof flag !== "boolean") {
    return logInvalid("core", "setCollectionEnabled call", "make it after initialize, with a boolean");
  }
  context.run.wantedLatest = flag;
  // Not `inOrder`, which drops calls during a shutdown: the user's choice must still get through.
  cut();
  dispatch((run) => setCollection(run, flag));
}

export function createGlean<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
): GleanApi<Config> {
  return {
    initialize: (...parameters) => guard(() => initialize(createPlatform, ...parameters)),
    setCollectionEnabled,
    setUploadEnabled: setCollectionEnabled,
    setLogPings,
    setDebugViewTag,
    setSourceTags,
    flush,
    shutdown,
  };
}
