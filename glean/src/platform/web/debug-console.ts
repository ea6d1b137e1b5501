// `window.Glean`, for the browser's console. Its settings last as long as the tab.
import { log } from "../../core/ambient.js";
import { context } from "../../core/context.js";
import { setDebugViewTag, setLogPings, setSourceTags } from "../../core/debug.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { attempt } from "../../core/storage/access.js";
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
    /** There from `Glean.initialize` on. */
    Glean: DebugConsole;
  }
}

/** The keys in sessionStorage are Glean.js's. */
const SETTERS = {
  "Glean.LogPings": (text: string) => setLogPings(text === "true"),
  "Glean.DebugTag": setDebugViewTag,
  "Glean.SourceTags": (text: string) => setSourceTags(text.split(",")),
};

function createConsole(run: Run): DebugConsole {
  const setterFor = (key: keyof typeof SETTERS, inForce: () => unknown) => (value: unknown) => {
    SETTERS[key](`${value}`);
    attempt(run, () => sessionStorage.setItem(key, `${inForce() ?? ""}`));
  };
  return {
    setLogPings: setterFor("Glean.LogPings", () => context.logPings),
    setDebugViewTag: setterFor("Glean.DebugTag", () => context.debugHeaders["X-Debug-ID"]),
    setSourceTags: setterFor("Glean.SourceTags", () => context.debugHeaders["X-Source-Tags"]),
    debugSession() {
      const viewTag = context.debugHeaders["X-Debug-ID"];
      const session = run.open && readSession(run);
      if (viewTag && session)
        open(`https://debug-ping-preview.firebaseapp.com/stream/${viewTag}#${session[0]}`);
      else log("info", "debug", "Call setDebugViewTag first.");
    },
  };
}

export const debugConsole: Hooks = {
  setUp: (run) => void (window.Glean = createConsole(run)),
  opened(run) {
    for (const [key, set] of Object.entries(SETTERS)) {
      const text = attempt(run, () => sessionStorage.getItem(key));
      if (text) set(text);
    }
  },
};
