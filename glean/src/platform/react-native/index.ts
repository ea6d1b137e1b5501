import { guard } from "../../core/context/guard.js";
import { report } from "../../core/context/problems.js";
import type { Extension } from "../../core/run/host.js";
import { activate, suspend } from "../../core/run/moments.js";
import type { Platform } from "../../core/run/platform.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { newWriterId } from "../../core/storage/storage.js";
import { plainSize } from "../../core/upload/request.js";
import { eventsTimer } from "../events-timer.js";
import { ROOMY_LIMITS } from "../limits.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";
import { osName } from "../os-name.js";
import { setTimer } from "../timer.js";
import { type AppStateSource, isStorage, type ReactNativeConfiguration } from "./configuration.js";
import { useGivenStorage } from "./storage.js";
import { post } from "./uploader.js";

/** On Android, AsyncStorage holds 6 MB in all, and cannot read back an item of more than 2 MB. */
const STORAGE_LIMITS = { gatheredChars: 262_144, eventChars: 524_288, outboxBytes: 1_048_576 };

/** iOS is also `inactive` for a moment, as under a notification. That is not leaving the application. */
const followAppState = (appState: AppStateSource): Extension => ({
  setUp(host) {
    const subscription = appState.addEventListener("change", (state) =>
      guard(() => (state === "background" ? suspend(host) : state === "active" && activate(host))),
    );
    host.onClose(() => subscription.remove());
  },
});

export function createReactNativePlatform(applicationId: string, config: ReactNativeConfiguration): Platform {
  const { storage, appState, platform: system } = config;
  const platform: Platform = {
    info: {
      os: osName(`${system?.OS}`),
      os_version: `${system?.Version ?? "Unknown"}`,
      architecture: "Unknown",
      locale: typeof Intl === "object" ? new Intl.DateTimeFormat().resolvedOptions().locale : "und",
    },
    limits: { ...ROOMY_LIMITS, ...STORAGE_LIMITS },
    storage: createMemoryStorage(newWriterId()),
    uploader: { post },
    setTimer,
    bodyBytes: plainSize,
    extensions: [eventsTimer, unsentMetrics, transportHeaders],
    startsInactive: appState?.currentState === "background",
  };

  if (isStorage(storage)) platform.extensions.push(useGivenStorage(platform, storage, applicationId));
  else
    report(
      "invalid_config",
      "config",
      "storage must be AsyncStorage, or have its methods. Data is kept in memory only.",
    );

  if (typeof appState?.addEventListener === "function") platform.extensions.push(followAppState(appState));
  else if (appState != null) report("invalid_config", "config", "appState must be React Native's AppState.");
  return platform;
}
