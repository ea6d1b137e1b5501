// An opt-out on `/web/deferred` that was made before the rest had loaded, on this page, in another tab, or on a page that is gone.
import { sanitizeApplicationId } from "../../core/base/application-id.js";
import type { Extension } from "../../core/run/host.js";
import { keyPrefix } from "../../page/keys.js";
import { unlessFailing } from "../unless-failing.js";
import { listen } from "./listen.js";

/** What entry/web-deferred.ts knows of such an opt-out. */
export interface EarlyRefusal {
  /** All of `localStorage` at the time, which the site may have emptied since. */
  stored?: Record<string, string>;
}

/** The application's id follows, as it was passed. That entry writes it out, as an import would cost it bytes. */
const MARK_PREFIX = "glean.refused.";

/** If the site has emptied its storage since the opt-out, the id goes back there, to be named in a deletion request. */
function restoreId(prefix: string, stored: Record<string, string>): void {
  if (localStorage.getItem(`${prefix}client`)) return;
  for (const [key, text] of Object.entries(stored)) {
    if (key.startsWith(`${prefix}id-`)) localStorage.setItem(key, text);
  }
}

export const obeyEarlyRefusal = (early: EarlyRefusal): Extension => ({
  setUp(host) {
    const { applicationId, choices } = host;
    const isMark = (key: string | null): boolean =>
      !!key?.startsWith(MARK_PREFIX) &&
      sanitizeApplicationId(key.slice(MARK_PREFIX.length)) === applicationId;
    const findMarks = (): string[] => unlessFailing(() => Object.keys(localStorage).filter(isMark)) ?? [];
    const remove = (marks: string[]): void => marks.forEach((key) => localStorage.removeItem(key));

    function obeyOtherTab(): void {
      const marks = findMarks();
      if (!marks.length) return;
      choices.setCollection(false);
      host.queue(() => remove(marks));
    }
    listen(host, "storage", ({ key }) => isMark(key) && obeyOtherTab());
    // A page in the back/forward cache hears no `storage` event.
    listen(host, "pageshow", ({ persisted }) => persisted && obeyOtherTab());

    const marks = findMarks();
    const { stored } = early;
    early.stored = undefined;
    // This page's own call is about to be made again.
    if (stored) unlessFailing(() => restoreId(keyPrefix(applicationId), stored));
    else if (marks.length && choices.isWanted()) {
      choices.setCollection(false);
      choices.setCollection(true);
    }
    return { starting: () => remove(marks) };
  },
});
