import { pinClock } from "../../core/base/clock.js";
import type { Platform } from "../../core/engine/platform.js";
import { newWriterId } from "../../core/storage/storage.js";
import { plainSize } from "../../core/upload/request.js";
import { setTimer } from "../timer.js";
import { WEB_OPTION_KINDS, type WebConfiguration } from "./configuration.js";
import { debugConsole } from "./debug-console.js";
import { pageLifecycle } from "./lifecycle.js";
import { activation, autoClicks, autoPageLoads, page } from "./page-events.js";
import { sessions } from "./sessions.js";
import { createWebStorage, MAX_STORED_CHARS } from "./storage.js";
import { takeOverGleanJs } from "./takeover.js";
import { postFromPage } from "./uploaders.js";
import { osOf } from "./user-agent.js";

/** With its envelope and some text outside ASCII, such a ping still fits the `keepalive` allowance. */
const EVENTS_PING_CHARS = 24_576;

export function createWebPlatform(applicationId: string, config: WebConfiguration): Platform | undefined {
  if (typeof window === "undefined" || !window.document) return undefined;
  pinClock(window.performance);
  const storage = createWebStorage(applicationId, newWriterId());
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
    uploader: { post: postFromPage },
    setTimer,
    bodyBytes: plainSize,
    optionKinds: WEB_OPTION_KINDS,
    extensions: [
      pageLifecycle(storage),
      takeOverGleanJs,
      sessions,
      debugConsole,
      config.enableAutoPageLoadEvents === true ? autoPageLoads : {},
      config.enableAutoElementClickEvents === true ? autoClicks : {},
    ],
    // A page that is prerendered may never be shown.
    ready: activation(),
    startsInactive: document.hidden,
    page,
  };
}
