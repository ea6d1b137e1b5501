import { report } from "../../core/context/problems.js";
import type { Configuration, OptionKinds } from "../../core/run/config.js";
import type { DurableHost, Extension } from "../../core/run/host.js";
import type { Platform, PlatformLimits } from "../../core/run/platform.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { newWriterId } from "../../core/storage/storage.js";
import { plainSize } from "../../core/upload/request.js";
import { keyPrefix } from "../../page/keys.js";
import { useOnceLoaded } from "../async-storage.js";
import { eventsTimer } from "../events-timer.js";
import { ROOMY_LIMITS } from "../limits.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";
import { osName } from "../os-name.js";
import { setTimer } from "../timer.js";
import { postEitherWay, uploadSettings } from "../web/readability.js";
import { type ExtensionApi, extensionApi, type StorageAreas } from "./api.js";
import { waitForOwnership } from "./ownership.js";
import { createExtensionStorage } from "./storage.js";
import { prepareTakeover } from "./takeover.js";
import { wakeUps } from "./wake-ups.js";

export interface ExtensionConfiguration extends Configuration {
  /**
   * A ping counts as delivered only if the extension can read the server's answer, as it can that of `glean serve`.
   * Otherwise a server without CORS headers works too, but a gateway's error passes for a delivery to such a server.
   * Default: false.
   */
  requireReadableAnswers?: boolean | undefined;
}

const OPTION_KINDS: OptionKinds<ExtensionConfiguration> = { requireReadableAnswers: "boolean" };

/** Chromium gives an extension 10 MB, most of which should stay its own. All of ours is read at each wake-up. */
const STORAGE_LIMITS: Partial<PlatformLimits> = {
  gatheredChars: 262_144,
  eventChars: 1_048_576,
  outboxBytes: 2_097_152,
};

/** Why telemetry must not run in this context, if so. */
function obstacle(api: ExtensionApi | undefined): string | undefined {
  if (!api) return "this is not an extension";
  if (!location.href.startsWith(api.runtime.getURL(""))) return "a content script must use connectToParent";
  if (api.extension?.inIncognitoContext) return "nothing may be stored from private browsing";
  return undefined;
}

function useBrowserStorage(platform: Platform, areas: StorageAreas, applicationId: string): Extension {
  const storage = createExtensionStorage(areas, applicationId, platform.storage.writer);
  const ownership = waitForOwnership(keyPrefix(applicationId));
  let takeOver: ((host: DurableHost) => void) | undefined;
  const loading = ownership.then(async () => {
    await storage.load();
    takeOver = await prepareTakeover(areas.local, storage, platform.limits.eventChars);
  });
  const letGo = (): void => void ownership.then((release) => storage.written().then(release));
  const setUp = useOnceLoaded(platform, storage, loading, letGo);
  return {
    setUp: (host) => ({ ...setUp(host), hasFormerClient: () => !!takeOver, opened: () => takeOver?.(host) }),
  };
}

export function createExtensionPlatform(applicationId: string): Platform | undefined {
  const api = extensionApi();
  const reason = obstacle(api);
  if (!api || reason) return void report("not_running", "webext", `Glean does not start here: ${reason}.`);

  const info = {
    os: "Unknown",
    os_version: "Unknown",
    architecture: "Unknown",
    locale: navigator.language || "und",
  };
  const extensions = [wakeUps(api), uploadSettings, eventsTimer, unsentMetrics, transportHeaders];
  const platform: Platform = {
    info,
    limits: { ...ROOMY_LIMITS, ...STORAGE_LIMITS },
    storage: createMemoryStorage(newWriterId()),
    uploader: { post: postEitherWay },
    setTimer,
    bodyBytes: plainSize,
    extensions,
    options: OPTION_KINDS,
    ready: api.runtime.getPlatformInfo().then(
      ({ os, arch }) => Object.assign(info, { os: osName(os), architecture: arch }),
      () => info,
    ),
  };
  if (api.storage) extensions.push(useBrowserStorage(platform, api.storage, applicationId));
  else
    report(
      "storage_failed",
      "storage",
      'Data is kept in memory only: add "storage" to the permissions in manifest.json.',
    );
  return platform;
}
