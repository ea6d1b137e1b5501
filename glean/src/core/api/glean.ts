// The general API of the entries whose data and client outlast a run.
import { createBasicGlean } from "./basics.js";
import { setDebugViewTag, setLogPings, setSourceTags } from "../context/debug.js";
import { durabilityOn } from "../run/durability.js";
import type { Configuration } from "../run/config.js";
import type { PlatformFactory } from "../run/platform.js";
import type { GleanApi } from "../run/glean-api.js";

export function createGlean<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
): GleanApi<Config> {
  const glean = createBasicGlean(createPlatform, durabilityOn);
  return {
    ...glean,
    setUploadEnabled: glean.setCollectionEnabled,
    setLogPings,
    setDebugViewTag,
    setSourceTags,
  };
}
