// `window.Glean`, for the browser's console. Its settings last as long as the tab.
import {
  debugHeaders,
  logsPings,
  setDebugViewTag,
  setLogPings,
  setSourceTags,
} from "../../core/context/debug.js";
import { print } from "../../core/context/problems.js";
import type { DurableHost, Extension } from "../../core/run/host.js";
import { readSession } from "./sessions.js";

export interface DebugConsole {
  setLogPings(flag: boolean): void;
  setDebugViewTag(tag: string): void;
  setSourceTags(tags: string[]): void;
  /** Opens this session's pings in Mozilla's Debug Ping Viewer. It needs a debug view tag. */
  debugSession(): void;
}

declare global {
  interface Window {
    /** There from `initialize` to `shutdown`, unless the site has a `Glean` of its own. */
    Glean: DebugConsole;
  }
}

/** The keys in sessionStorage are Glean.js's. */
const SETTERS = {
  "Glean.LogPings": (text: string) => setLogPings(text === "true"),
  "Glean.DebugTag": setDebugViewTag,
  "Glean.SourceTags": (text: string) => setSourceTags(text.split(",")),
};

function createConsole(host: DurableHost): DebugConsole {
  const setterFor = (key: keyof typeof SETTERS, inForce: () => unknown) => (value: unknown) => {
    SETTERS[key](`${value}`);
    host.withStorage(() => sessionStorage.setItem(key, `${inForce() ?? ""}`));
  };
  return {
    setLogPings: setterFor("Glean.LogPings", () => logsPings),
    setDebugViewTag: setterFor("Glean.DebugTag", () => debugHeaders["X-Debug-ID"]),
    setSourceTags: setterFor("Glean.SourceTags", () => debugHeaders["X-Source-Tags"]),
    debugSession() {
      const viewTag = debugHeaders["X-Debug-ID"];
      const session = host.withStorage(() => readSession(host));
      if (viewTag && session)
        open(`https://debug-ping-preview.firebaseapp.com/stream/${viewTag}#${session[0]}`);
      else print("info", "(Glean.debug) Call setDebugViewTag first.");
    },
  };
}

export const debugConsole: Extension = {
  setUp(host) {
    const page: Partial<Window> = window;
    const ours = createConsole(host);
    // The name may be the site's own, as after `var Glean = GleanTelemetry.Glean`.
    if (!("Glean" in page)) page.Glean = ours;
    host.onClose(() => page.Glean === ours && delete page.Glean);
    return {
      opened() {
        for (const [key, set] of Object.entries(SETTERS)) {
          const text = host.withStorage(() => sessionStorage.getItem(key));
          if (text) set(text);
        }
      },
    };
  },
};
