// An opt-out on `/web/deferred` that was made before the rest had loaded, on this page or on one that is gone.
import { sanitizeApplicationId } from "../../core/base/application-id.js";
import type { Extension } from "../../core/run/host.js";
import { keyPrefix } from "../../page/keys.js";

/** What entry/web-deferred.ts knows of such an opt-out. */
export interface EarlyRefusal {
  /** All of `localStorage` at the time, which the site may have emptied since. */
  stored?: Record<string, string>;
}

/** The application's id follows, as it was passed. That entry writes it out, as an import would cost it bytes. */
const MARK_PREFIX = "glean.refused.";

export const obeyEarlyRefusal = (early: EarlyRefusal): Extension => ({
  setUp({ applicationId, choices }) {
    const isMark = (key: string): boolean =>
      key.startsWith(MARK_PREFIX) && sanitizeApplicationId(key.slice(MARK_PREFIX.length)) === applicationId;
    const prefix = keyPrefix(applicationId);
    let marks: string[] = [];
    try {
      marks = Object.keys(localStorage).filter(isMark);
      const isCleared = !localStorage.getItem(`${prefix}client`);
      for (const [key, text] of Object.entries(early.stored ?? {})) {
        if (isCleared && key.startsWith(`${prefix}id-`)) localStorage.setItem(key, text);
      }
    } catch {
      // The run reports storage that fails.
    }
    // This page's own call is about to be made again.
    if (marks.length && !early.stored && choices.isWanted()) {
      choices.setCollection(false);
      choices.setCollection(true);
    }
    early.stored = undefined;
    return { starting: () => marks.forEach((key) => localStorage.removeItem(key)) };
  },
});
