import { v4 } from "uuid";
import { log } from "../../core/ambient.js";
import type { Configuration } from "../../core/config.js";
import type { Platform } from "../../core/platform.js";
import { newWriterId } from "../../core/storage/storage.js";
import { setTimer } from "../timer.js";
import { debugConsole } from "./debug-console.js";
import { pageLifecycle } from "./lifecycle.js";
import { autoClicks, autoPageLoads, createPage, type PageRule } from "./page-events.js";
import { sessions } from "./sessions.js";
import { createWebStorage, MAX_STORED_CHARS } from "./storage.js";
import { takeOverGleanJs } from "./takeover.js";
import { BrowserSendBeaconFallbackUploader } from "./uploaders.js";
import { osOf } from "./user-agent.js";

export interface WebConfiguration extends Configuration {
  /** Records `glean.page_load` at `initialize`, and at each return from the back/forward cache. */
  enableAutoPageLoadEvents?: boolean;
  /** Records `glean.element_click` for elements with `data-glean-id`, `-type` or `-label`. */
  enableAutoElementClickEvents?: boolean;
  /** The idle time that ends a session. Default: 30. */
  sessionLengthInMinutesOverride?: number;
  /**
   * Is given a page's full URL, referrer and title, and returns what automatic events record of them.
   * Default: URLs lose their credentials, fragment and query, except `utm_*`.
   */
  describePage?: PageRule;
}

const DEFAULT_SESSION_MINUTES = 30;
/** With its envelope and some text outside ASCII, such a ping still fits the `keepalive` allowance. */
const EVENTS_PING_CHARS = 24_576;

function checked<Name extends keyof WebConfiguration>(
  config: WebConfiguration,
  name: Name,
  type: "number" | "function",
): WebConfiguration[Name] | undefined {
  if (typeof config[name] === type) return config[name];
  if (config[name] != null) log("error", "config", `${name} must be a ${type}.`);
  return undefined;
}

export function createWebPlatform(applicationId: string, config: WebConfiguration): Platform | undefined {
  if (typeof window === "undefined" || !window.document) return undefined;
  const storage = createWebStorage(applicationId, newWriterId(v4()));
  const page = createPage(checked(config, "describePage", "function"));
  return {
    info: {
      os: osOf(navigator.userAgent),
      os_version: "Unknown",
      architecture: "Unknown",
      locale: navigator.language || "und",
    },
    limits: {
      maxEvents: 1,
      eventsPingChars: EVENTS_PING_CHARS,
      // While a ping is submitted, its events and its body are both stored.
      storedEventsChars: MAX_STORED_CHARS / 2,
      outboxBytes: MAX_STORED_CHARS / 2,
      parallelUploads: 4,
    },
    storage,
    uploader: BrowserSendBeaconFallbackUploader,
    setTimer,
    uuid: () => v4(),
    plugins: [
      pageLifecycle(storage),
      { name: "takeover", opened: takeOverGleanJs },
      sessions(checked(config, "sessionLengthInMinutesOverride", "number") ?? DEFAULT_SESSION_MINUTES),
      debugConsole,
      ...(config.enableAutoPageLoadEvents ? [autoPageLoads(page)] : []),
      ...(config.enableAutoElementClickEvents ? [autoClicks(page)] : []),
    ],
    startsInactive: document.hidden,
    allowsRelativeEndpoint: true,
    page,
  };
}
