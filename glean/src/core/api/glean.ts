// The general API of the entries whose data and client outlast a run.
import { flush, initialize, setCollectionEnabled, shutdown } from "./basics.js";
import { setDebugViewTag, setLogPings, setSourceTags } from "../context/debug.js";
import { testerIfAny } from "../metrics/test-mode.js";
import { guard } from "../context/guard.js";
import { durabilityOn } from "../run/durability.js";
import type { Configuration } from "../run/config.js";
import type { PlatformFactory } from "../run/platform.js";
import type { GleanApi } from "../run/glean-api.js";

export function createGlean<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
): GleanApi<Config> {
  return {
    initialize: (...parameters) =>
      guard(() => {
        const inTestMode = testerIfAny?.initialize;
        if (inTestMode) inTestMode(parameters[1]);
        else initialize(createPlatform, parameters, durabilityOn);
      }),
    setCollectionEnabled,
    setUploadEnabled: setCollectionEnabled,
    setLogPings,
    setDebugViewTag,
    setSourceTags,
    flush,
    shutdown,
  };
}
