// What every web entry has of the page, with storage or without.
import { pinClock } from "../../core/base/clock.js";
import type { Extension, Host } from "../../core/run/host.js";
import { activate, suspend } from "../../core/run/moments.js";
import type { BarePlatform } from "../../core/run/platform.js";
import { plainSize } from "../../core/upload/request.js";
import { setTimer } from "../timer.js";
import { listen } from "./listen.js";
import { osOf } from "./user-agent.js";

/** Keys and values of all tabs together: a fifth of what browsers give the whole origin. */
export const MAX_STORED_CHARS = 1_048_576;

/** With its envelope and some text outside ASCII, such a ping still fits the `keepalive` allowance. */
const EVENTS_PING_CHARS = 24_576;

export const hasPage = (): boolean => typeof window !== "undefined" && !!window.document;

/** Nothing unless the page is being prerendered. Then it settles when someone gets to see the page. */
export function activation(): Promise<unknown> | undefined {
  if (!(document as { prerendering?: boolean }).prerendering) return undefined;
  return new Promise((resolve) => document.addEventListener("prerenderingchange", resolve));
}

/** There is no `unload` listener: it would cost the back/forward cache. */
export const visibility: Extension<Host> = {
  setUp(host) {
    let hasLeft = false;

    function hide(): void {
      host.tasks.isHurried = true;
      setTimer(() => (host.tasks.isHurried = hasLeft), 0);
      suspend(host);
    }

    listen(host, "visibilitychange", () => (document.hidden ? hide() : activate(host)));
    listen(host, "pagehide", () => {
      hasLeft = true;
      hide();
    });
    listen(host, "pageshow", () => {
      if (!hasLeft) return;
      host.tasks.isHurried = hasLeft = false;
      activate(host, !document.hidden);
    });
    listen(host, "online", () => host.queue(host.uploads.start));
  },
};

export function describeHost(): Omit<BarePlatform, "uploader" | "extensions"> {
  pinClock(window.performance);
  return {
    info: {
      os: osOf(navigator.userAgent),
      os_version: "Unknown",
      architecture: "Unknown",
      locale: navigator.language || "und",
    },
    limits: {
      maxEvents: 1,
      gatheredChars: EVENTS_PING_CHARS,
      // While a ping is submitted, its events and its body are both stored.
      eventChars: MAX_STORED_CHARS / 2,
      outboxBytes: MAX_STORED_CHARS / 2,
      parallelUploads: 4,
    },
    setTimer,
    bodyBytes: plainSize,
    // A page that is prerendered may never be shown.
    ready: activation(),
    startsInactive: document.hidden,
    isPage: true,
  };
}
