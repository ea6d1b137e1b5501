import { report } from "../../core/context/problems.js";
import type { DurableHost, Extension } from "../../core/run/host.js";
import type { Platform, PlatformLimits } from "../../core/run/platform.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { newWriterId } from "../../core/storage/storage.js";
import { plainSize } from "../../core/upload/request.js";
import { keyPrefix } from "../../page/keys.js";
import { eventsTimer } from "../events-timer.js";
import { ROOMY_LIMITS } from "../limits.js";
import { osName } from "../os-name.js";
import { setTimer } from "../timer.js";
import { postEitherWay, uploadSettings } from "../web/readability.js";
import { type ExtensionApi, extensionApi, type StorageAreas } from "./api.js";
import { waitForOwnership } from "./ownership.js";
import { createExtensionStorage } from "./storage.js";
import { prepareTakeover } from "./takeover.js";
import { wakeUps } from "./wake-ups.js";

/** Chromium gives an extension 10 MB, most of which should stay its own. All of ours is read at each wake-up. */
const STORAGE_LIMITS: Partial<PlatformLimits> = {
  eventsPingChars: 262_144,
  storedEventsChars: 1_048_576,
  outboxBytes: 2_097_152,
};

/** Why telemetry must not run in this context, if so. */
function obstacle(api: ExtensionApi | undefined): string | undefined {
  if (!api) return "this is not an extension";
  if (!location.href.startsWith(api.runtime.getURL(""))) return "a content script must use connectToParent";
  if (api.extension?.inIncognitoContext) return "nothing may be stored from private browsing";
  return undefined;
}

/** Until it is loaded, and for good if it cannot be, `platform.storage` is memory. */
function useBrowserStorage(platform: Platform, areas: StorageAreas, applicationId: string): Extension {
  const inMemory = platform.storage;
  const storage = createExtensionStorage(areas, applicationId, inMemory.writer);
  const ownership = waitForOwnership(keyPrefix(applicationId));
  let takeOver: ((host: DurableHost) => void) | undefined;
  const load = async (): Promise<void> => {
    await storage.load();
    takeOver = await prepareTakeover(areas.local, storage, platform.limits.storedEventsChars);
    // The same object, because the run and its plugins hold it already.
    Object.assign(inMemory, storage);
  };
  const loaded = ownership.then(load).catch((error) => {
    report("storage_failed", "storage", `Data is kept in memory only, as storage cannot be read: ${error}`);
  });
  platform.ready = Promise.all([platform.ready, loaded]);
  return {
    setUp(host) {
      host.onClose(() => void ownership.then((release) => storage.written().then(release)));
      return {
        hasFormerClient: () => !!takeOver,
        opened: () => takeOver?.(host),
        // Were the worker stopped in between, the same data would go out again under another document id.
        beforeUpload: () => host.withStorage(() => platform.storage.written?.()) ?? undefined,
      };
    },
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
  const extensions = [wakeUps(api), uploadSettings, eventsTimer];
  const platform: Platform = {
    info,
    limits: { ...ROOMY_LIMITS, ...STORAGE_LIMITS },
    storage: createMemoryStorage(newWriterId()),
    uploader: { post: postEitherWay },
    setTimer,
    bodyBytes: plainSize,
    extensions,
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
