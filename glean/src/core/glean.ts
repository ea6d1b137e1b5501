// The general API.
import { setDebugViewTag, setLogPings, setSourceTags } from "./context/debug.js";
import { setStopped, takeAll } from "./context/taking.js";
import { sendProblemsTo } from "./context/folding.js";
import { guard } from "./context/guard.js";
import { report } from "./context/problems.js";
import { type Configuration, resolveSettings } from "./engine/config.js";
import { noteEarlyChoice } from "./engine/early-choice.js";
import { startEngine } from "./engine/engine.js";
import type { PlatformFactory } from "./engine/platform.js";
import type { WithPluginList } from "./engine/plugin-list.js";
import type { GleanApi } from "./glean-api.js";
import { cut } from "./metrics/batching.js";
import { testerIfAny } from "./metrics/test-mode.js";
import { runningEngine } from "./running.js";

/** The id as upload paths and storage have it. */
export const sanitizeApplicationId = (id: string): string => id.replace(/[^a-z\d]+/gi, "-").toLowerCase();

export function initialize<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
  applicationId: string,
  uploadEnabled: boolean,
  config?: WithPluginList<Config>,
): void {
  if (runningEngine()) return report("invalid_call", "core", "Already initialized: this call is ignored.");
  const options = (config ?? {}) as Config;
  sendProblemsTo(options.onProblem);
  if (typeof applicationId !== "string" || !applicationId || typeof uploadEnabled !== "boolean") {
    return report(
      "invalid_call",
      "core",
      "Invalid initialize call: it needs an application id and a boolean.",
    );
  }
  const id = sanitizeApplicationId(applicationId);
  const platform = createPlatform(id, options);
  cut();
  setStopped(!platform);
  if (!platform) return void takeAll();
  startEngine(
    id,
    uploadEnabled,
    resolveSettings(options, platform.limits.maxEvents, platform.optionKinds),
    platform,
  );
}

function setCollectionEnabled(flag: boolean): void {
  const engine = runningEngine();
  const isBoolean = typeof flag === "boolean";
  if (!isBoolean || !engine) {
    report(
      "invalid_call",
      "core",
      "setCollectionEnabled needs a boolean, and before initialize only refuses.",
    );
  }
  (engine?.collection.request ?? noteEarlyChoice)(isBoolean ? flag : "unclear");
}

export function createGlean<Config extends Configuration>(
  createPlatform: PlatformFactory<Config>,
): GleanApi<Config> {
  return {
    initialize: (...parameters) =>
      guard(() => (testerIfAny()?.initialize ?? initialize)(createPlatform, ...parameters)),
    setCollectionEnabled,
    setUploadEnabled: setCollectionEnabled,
    setLogPings,
    setDebugViewTag,
    setSourceTags,
    flush: () => runningEngine()?.ending.flush() ?? Promise.resolve(),
    shutdown: () => runningEngine()?.ending.shutdown() ?? Promise.resolve(),
  };
}
